#include "ranking.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace shallowblocker::keyed {
namespace {

constexpr std::size_t most_counted = 64;

}  // namespace

std::span<const Hit> Ranking::best(std::span<const Pair> pairs, std::span<const float> scores, std::size_t count) {
  count = std::min(count, pairs.size());
  leave_contenders(pairs, scores, count);
  if (contenders_.size() <= most_counted) {
    place_by_counting();
    return std::span(ranked_).first(count);
  }
  const auto order = [](const Hit& x, const Hit& y) { return ranks_before(x, y); };
  const auto end = contenders_.begin() + static_cast<std::ptrdiff_t>(count);
  std::nth_element(contenders_.begin(), end, contenders_.end(), order);
  std::sort(contenders_.begin(), end, order);
  return {contenders_.begin(), end};
}

// A float's bits rise with it, so the leading ones cut the scores below the highest into 16 bands for each halving.
void Ranking::leave_contenders(std::span<const Pair> pairs, std::span<const float> scores, std::size_t count) {
  constexpr std::uint32_t bands = 96;
  std::uint32_t highest = 0;
  for (const float score : scores) {
    highest = std::max(highest, std::bit_cast<std::uint32_t>(score));
  }
  const auto band_of = [&](float score) {
    return std::min((highest - std::bit_cast<std::uint32_t>(score)) >> 19U, bands - 1);
  };
  std::uint32_t needed = bands;
  if (count < scores.size()) {
    std::array<std::uint32_t, bands> in_band{};
    for (const float score : scores) {
      ++in_band[band_of(score)];
    }
    needed = 0;
    for (std::size_t held = 0; held < count; ++needed) {
      held += in_band[needed];
    }
  }
  contenders_.resize(pairs.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    contenders_[kept] = {pairs[i].b, scores[i]};
    kept += band_of(scores[i]) < needed ? 1 : 0;
  }
  contenders_.resize(kept);
}

// The compiler vectorises the count of the higher scores.
void Ranking::place_by_counting() {
  constexpr std::size_t step = 8;
  const std::size_t count = contenders_.size();
  std::array<float, most_counted> scores{};
  std::ranges::transform(contenders_, scores.begin(), &Hit::score);
  std::array<std::uint8_t, most_counted> tied{};
  ranked_.resize(count);
  for (std::size_t first = 0; first < count; first += step) {
    std::array<std::int32_t, step> higher{};
    for (const float other : std::span(scores).first(count)) {
#pragma GCC unroll 1
      for (std::size_t i = 0; i < step; ++i) {
        higher[i] += other > scores[first + i] ? 1 : 0;
      }
    }
    for (std::size_t i = first; i < std::min(first + step, count); ++i) {
      const auto start = static_cast<std::size_t>(higher[i - first]);
      std::size_t place = start + tied[start]++;
      for (; place > start && ranked_[place - 1].row > contenders_[i].row; --place) {
        ranked_[place] = ranked_[place - 1];
      }
      ranked_[place] = contenders_[i];
    }
  }
}

}  // namespace shallowblocker::keyed
