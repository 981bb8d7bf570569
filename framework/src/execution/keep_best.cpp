// The cut to a number of pairs, from histograms alone, so that it works wherever the pairs are. Each pair has a key of
// 96 bits, its score and then its rows, and the key at the cut is found 16 bits at a time.

#include <array>
#include <bit>
#include <compare>
#include <numeric>

#include "shallowblocker/stage.hpp"

namespace shallowblocker {
namespace {

constexpr std::uint32_t digit_count = 1U << 16U;

/// Higher is better.
using RankKey = std::array<std::uint32_t, 3>;

RankKey rank_key(const Pair& pair) {
  const auto bits = std::bit_cast<std::uint32_t>(pair.score + 0.0F);
  return {(bits >> 31U) != 0 ? ~bits : bits | 0x80000000U, ~pair.a, ~pair.b};
}

/// The digits of the key at the cut that are known so far.
struct KnownDigits {
  RankKey digits{};
  RankKey mask{};

  void set(std::size_t word, unsigned shift, std::uint32_t digit) {
    digits[word] |= digit << shift;
    mask[word] |= (digit_count - 1) << shift;
  }
  [[nodiscard]] RankKey of(const RankKey& key) const { return {key[0] & mask[0], key[1] & mask[1], key[2] & mask[2]}; }
  [[nodiscard]] bool begin(const RankKey& key) const {
    return (key[0] & mask[0]) == digits[0] && (key[1] & mask[1]) == digits[1] && (key[2] & mask[2]) == digits[2];
  }
};

}  // namespace

void Candidates::keep_best(std::size_t count, std::optional<Feature> spared) {
  const auto spared_in = [&](const PairBatch& batch) { return spared ? batch[*spared].data() : nullptr; };
  KnownDigits cut;
  auto left = static_cast<std::int64_t>(count);
  // Keys differ, so nothing is left at the last digit.
  for (std::size_t step = 0; left > 0; ++step) {
    const std::size_t word = step / 2;
    const unsigned shift = step % 2 == 0 ? 16 : 0;
    if (word > 0 && shift > 0 && rows(word == 1 ? Side::a : Side::b) <= digit_count) {
      cut.set(word, shift, digit_count - 1);
      continue;
    }
    const auto histogram = sum(digit_count, [&](const PairBatch& batch, std::span<std::int64_t> totals) {
      const float* is_spared = spared_in(batch);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (const RankKey key = rank_key(batch.pair(i)); cut.begin(key) && !(is_spared && is_spared[i] > 0)) {
          ++totals[(key[word] >> shift) % digit_count];
        }
      }
    });
    if (std::reduce(histogram.begin(), histogram.end()) <= left) {
      return;
    }
    std::uint32_t digit = digit_count - 1;
    for (; histogram[digit] <= left; --digit) {
      left -= histogram[digit];
    }
    cut.set(word, shift, digit);
  }
  each_pair([&](PairBatch& batch) {
    const float* is_spared = spared_in(batch);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (cut.of(rank_key(batch.pair(i))) <= cut.digits && !(is_spared && is_spared[i] > 0)) {
        batch.drop(i);
      }
    }
  });
}

}  // namespace shallowblocker
