#pragma once

#include "match_weights/model.hpp"

namespace shallowblocker::columns {

inline std::size_t all_rows(const Candidates& candidates) {
  return candidates.rows(Side::a) + (candidates.deduplicating() ? 0 : candidates.rows(Side::b));
}

/// Learns the model from a pool. `candidates` is asked only about the run. The result is a map of the `stage` as it is
/// to be saved, the same of the `idle` fields, which it leaves out, the texts of the `placeholders` by their hashes,
/// and whether values `wander`.
Value learn(Workspace& workspace, std::span<const Pair> pool, const Candidates& candidates);

}  // namespace shallowblocker::columns
