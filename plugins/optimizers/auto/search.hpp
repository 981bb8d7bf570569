#pragma once

#include <vector>

#include "profile.hpp"
#include "shallowblocker/objective.hpp"

namespace shallowblocker::supervised {

struct Choice {
  std::size_t profile = 0;
  Setting setting;
};

/// A choice for each direction.
using Solution = std::vector<Choice>;

struct PlanSearch {
  std::vector<std::vector<Profile>> profiles;  ///< For each direction, of each view.
  const Objective* objective;
  std::size_t matches;
  double smaller_rows;
  std::size_t restarts;
  std::uint64_t seed;

  [[nodiscard]] MatchSet all_matches() const;
  /// Recall is the share of `among` that is recalled with margins[margin].
  [[nodiscard]] Outcome outcome(const Solution& solution, const MatchSet& among, std::size_t margin) const;
  /// The best of `restarts` hill climbs.
  [[nodiscard]] Solution optimize(const MatchSet& among, std::size_t margin) const;
};

/// Estimated seconds are for this many threads on any machine, so that a plan does not depend on the machine.
inline constexpr double assumed_threads = 2;

struct ValidatedMargin {
  std::size_t margin;
  double recall;  ///< On the held-out matches.
};

/// The margin whose plans have the best mean outcome on matches that they were not fitted to.
ValidatedMargin cross_validate(const PlanSearch& search);

}  // namespace shallowblocker::supervised
