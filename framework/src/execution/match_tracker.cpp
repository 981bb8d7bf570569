#include "execution/match_tracker.hpp"

#include <algorithm>
#include <utility>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker {

MatchTracker::MatchTracker(std::span<const Pair> truth) {
  tracked_.reserve(truth.size());
  for (const Pair& match : truth) {
    tracked_.push_back({match});
  }
}

void MatchTracker::passed(RunStep step, std::span<const Pair> pairs) {
  const auto next = static_cast<RunStep>(static_cast<int>(step) + 1);
  const auto rows = [](const Pair& pair) { return std::pair(pair.a, pair.b); };
  parallel_for(tracked_.size(), 4096, [&](const Chunk& chunk) {
    for (TrackedMatch& match : std::span(tracked_).subspan(chunk.begin, chunk.end - chunk.begin)) {
      const auto pair = std::ranges::lower_bound(pairs, rows(match.pair), {}, rows);
      if (pair != pairs.end() && rows(*pair) == rows(match.pair)) {
        match = {*pair, next};
      } else if (step == RunStep::source) {
        match.stopped_by = step;
      }
    }
  });
}

}  // namespace shallowblocker
