#pragma once

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// The result `clusters` of a stage, which the run writes out: the records, put into groups that are each one thing.
/// Records are A's rows, and then B's if there is a B.
struct Clusters {
  Buffer<Row> first_record;  ///< For each record, the first of its cluster.
  Buffer<float> certainty;   ///< For each record, how surely its cluster belongs together, from 0 to 1.
};

}  // namespace shallowblocker
