#pragma once

#include "pipeline/pipeline.hpp"

// What a run tells the user about its input and its result, whatever its plugins are.

namespace shallowblocker {

/// Before the run.
void warn_of_unused_vectors(const Pipeline& pipeline, Workspace& workspace);
void warn_of_unlike_values(Workspace& workspace);

/// After it.
void explain_no_pairs(const Plan& plan, Workspace& workspace);
void warn_of_cut_groups(const Pipeline& pipeline, const Plan& plan, std::span<const Pair> pairs, Workspace& workspace);

}  // namespace shallowblocker
