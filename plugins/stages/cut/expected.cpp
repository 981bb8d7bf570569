#include "expected.hpp"

#include <algorithm>
#include <bit>

namespace shallowblocker::scoring {
namespace {

// A step is a float's exponent and the first five bits of its fraction.
constexpr unsigned dropped_bits = 18;
constexpr std::uint32_t first_step = std::bit_cast<std::uint32_t>(0x1p-30F) >> dropped_bits;
constexpr std::size_t steps = (std::bit_cast<std::uint32_t>(1.0F) >> dropped_bits) - first_step + 1;
constexpr double fixed_point = 0x1p30;

float least_score(std::ptrdiff_t step) {
  const auto within = static_cast<std::uint32_t>(std::clamp<std::ptrdiff_t>(step, 0, steps - 1));
  return within == 0 ? 0 : std::bit_cast<float>((first_step + within) << dropped_bits);
}

}  // namespace

ExpectedMatches::ExpectedMatches(Candidates& pool) : pairs_(steps + 1), matches_(steps + 1) {
  const auto totals = pool.sum(2 * steps, [](const PairBatch& batch, std::span<std::int64_t> sums) {
    for (const Pair& pair : batch.pairs()) {
      const float score = std::clamp(pair.score, 0x1p-30F, 1.0F);
      const std::size_t step = (std::bit_cast<std::uint32_t>(score) >> dropped_bits) - first_step;
      ++sums[2 * step];
      sums[2 * step + 1] += static_cast<std::int64_t>(score * fixed_point);
    }
  });
  for (std::size_t step = steps; step-- > 0;) {
    pairs_[step] = pairs_[step + 1] + static_cast<double>(totals[2 * step]);
    const double own = static_cast<double>(totals[2 * step + 1]) / fixed_point;
    matches_[step] = matches_[step + 1] + own;
    variance_ += own * (1 - own / std::max(pairs_[step] - pairs_[step + 1], 1.0));
  }
}

float ExpectedMatches::score_for_share(double share) const {
  const auto is_enough = [&](double matches) { return matches >= share * all(); };
  return least_score(std::ranges::partition_point(matches_, is_enough) - matches_.begin() - 1);
}

float ExpectedMatches::score_for_pairs(double pairs) const {
  return least_score(std::ranges::partition_point(pairs_, [&](double above) { return above > pairs; }) -
                     pairs_.begin());
}

}  // namespace shallowblocker::scoring
