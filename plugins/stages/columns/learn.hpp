#pragma once

#include "model.hpp"

namespace shallowblocker::columns {

/// Learns the model from a pool. `candidates` is asked only about the run. The result is a map of the `stage` as it is
/// to be saved, the labels of the fields that count for `nothing`, and whether values `wander`.
Value learn(Workspace& workspace, std::span<const Pair> pool, const Candidates& candidates);

}  // namespace shallowblocker::columns
