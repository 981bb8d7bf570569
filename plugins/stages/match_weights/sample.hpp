#pragma once

#include <array>
#include <vector>

#include "shallowblocker/stage.hpp"

namespace shallowblocker::columns {

/// All that is learned from: some records of the smaller table, the *queries*, with their pairs.
struct Sample {
  Side side;                 ///< Of the queries.
  std::vector<Row> queries;  ///< Rising.
  /// In deduplication `a` is the query.
  Pairs pairs;
  /// An even sample of each table, and pairs among those.
  std::array<std::vector<Row>, 2> rows;
  Pairs by_chance;

  /// Takes some queries' pairs from a pool.
  Sample(const Workspace& workspace, std::span<const Pair> pool);
  Sample(const Workspace& workspace, Side of_queries, std::vector<Row> given_queries, Pairs given_pairs);

  [[nodiscard]] Row query_of(const Pair& pair) const { return side == Side::a ? pair.a : pair.b; }
  /// The position in `queries` of a pair's.
  [[nodiscard]] std::size_t number_of(const Pair& pair) const;
  /// The most alike of the queries' best pairs, most of which are matches if any are.
  [[nodiscard]] Pairs seeds() const;
};

}  // namespace shallowblocker::columns
