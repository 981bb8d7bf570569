#pragma once

#include <cstdint>
#include <span>

#include "execution/pair_store.hpp"

// Candidates::follow. Sums are whole numbers, so that those of several ranges add up to the same in any order.

namespace shallowblocker {

struct PathSum {
  Row a;
  Row b;
  std::uint32_t sum;
};

/// The sums over the paths through the records of `range`, sorted by (a, b). Those below `least_sum` are left out only
/// if the range has all `rows` records.
Buffer<PathSum> sum_paths(PairStore& store, const RecordRange& range, std::size_t rows, const Candidates::Paths& paths);

/// Adds up the sums of each pair, which are in any order, and gives those that reach `least_sum` as scores.
Pairs finish_paths(Buffer<PathSum> sums, double least_sum);

}  // namespace shallowblocker
