#pragma once

#include <memory>
#include <vector>

#include "shallowblocker/blocker.hpp"
#include "shallowblocker/tuning.hpp"
#include "shallowblocker/workspace.hpp"
#include "vectors.hpp"

namespace shallowblocker::learned {

/// The option `k`, which neighbours_wanted() reads.
Option neighbours_option();
double neighbours_wanted(const Options& options, const BlockRequest& request);

/// The search for the k nearest records by cosine, for each record of the smaller table. Each of `signatures` has a
/// vector for every record, numbered as in a Corpus; a zero vector has no neighbours and is none. Several signatures
/// take turns to name their next nearest. `settled` are the options to give with k for the same pairs again.
std::unique_ptr<Tuning> nearest_neighbours(Workspace& workspace, std::vector<Vectors> signatures, Options settled);

}  // namespace shallowblocker::learned
