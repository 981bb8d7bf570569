#pragma once

#include "labels/matches.hpp"

namespace shallowblocker {

/// As evaluate_pairs(), where one of the files lists clusters or both do.
Evaluation evaluate_clusters(IdPairs found, IdPairs truth);

}  // namespace shallowblocker
