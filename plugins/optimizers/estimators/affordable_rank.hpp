#pragma once

#include <limits>
#include <span>

#include "shallowblocker/join.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::estimators {

/// What else may find a pair that a join misses.
struct OtherFinders {
  bool other_end = false;           ///< The pair's other record is a query too.
  JoinIndex* other_view = nullptr;  ///< A join of the same queries, if there is one.
  Limits other_limits = {};
};

/// The queries of a join.
struct Queries {
  const TokenSets& sets;
  const Measure& measure;
  std::span<const Row> sample;  ///< In rising order.
};

/// What a copy of the query would score.
double score_of_copy(const Queries& queries, Row query);

/// Shares of that.
struct Likeness {
  double least = 0;                                         ///< For a hit to stand out.
  double enough = std::numeric_limits<double>::infinity();  ///< For it to count even if it does not.
};

/// The sample's hits that stand out, among the k best of each query. A pair's `a` is the query.
Pairs outstanding_hits(JoinIndex& index, const Queries& queries, std::uint64_t k, Likeness likeness = {});

/// The max_rank for `quality: auto`. Unlimited while the exact join is cheap. Otherwise each query gets a fixed amount
/// of work, so that time grows in step with the table. It gets more where that would lose pairs that *stand out* from a
/// query's other hits, and that the other view does not find. Matches are nearly always among those. The rest of the
/// top k is chance likeness, which costs the most to find.
std::uint64_t affordable_rank(JoinIndex& index, const Queries& queries, const Limits& limits,
                              const OtherFinders& other_finders, Random random);

}  // namespace shallowblocker::estimators
