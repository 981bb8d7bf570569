#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// What a pair has to get through, in order. The source is the plan or the blocker.
enum class RunStep : std::uint8_t { source, stages, budget, none };

/// A true match, and how far it came.
struct TrackedMatch {
  Pair pair;  ///< With the last score that it had, if it got past the source.
  RunStep stopped_by = RunStep::source;
};

/// Follows the true matches through a run.
class MatchTracker {
 public:
  explicit MatchTracker(std::span<const Pair> truth);

  /// `pairs`, sorted by (a, b), are those that got through `step`. A new draw from the source starts afresh.
  void passed(RunStep step, std::span<const Pair> pairs);

  [[nodiscard]] const std::vector<TrackedMatch>& tracked() const { return tracked_; }

 private:
  std::vector<TrackedMatch> tracked_;
};

}  // namespace shallowblocker
