#pragma once

#include <optional>

#include "similarity.hpp"

namespace shallowblocker::mutual {

/// What the graph of alike pairs says of a table that is deduplicated.
struct Groups {
  /// For each pair, the cosine of its records' lists of alike partners, each record being in its own list. Unset where
  /// groups are seldom larger than two.
  std::optional<Feature> shared;
  /// The share of closely alike pairs that are not a record's only one.
  double share = 0;
};

/// Adds the pairs that share partners and were not in the pool, with a similarity of 0.
Groups find_groups(Candidates& pool, const Similarity& similarity);

}  // namespace shallowblocker::mutual
