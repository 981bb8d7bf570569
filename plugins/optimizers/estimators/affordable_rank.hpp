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

/// Whether a hit is clearly better than the query's last: half as far again from 0, or that much nearer to a copy.
/// Among records that are all much alike only the second is possible.
bool stands_out(double score, double last, double copy);

/// The most counted work for a join that is not the user's choice, on tables of that many rows together.
double most_join_seconds(std::size_t rows);

/// The highest max_rank at which an average query takes at most that long, or unlimited if the exact join does. It
/// leaves a few postings for each result, or the join would have no choice.
std::uint64_t rank_within(JoinIndex& index, std::span<const Row> sample, Limits limits, double seconds);

/// The max_rank for `quality: auto`. Unlimited while the exact join is cheap. Otherwise each query gets a fixed amount
/// of work, so that time grows in step with the table. It gets more where that would lose pairs that *stand out* from a
/// query's other hits, and that the other view does not find. Matches are nearly always among those. The rest of the
/// top k is chance likeness, which costs the most to find. No query gets more than its share of `most_seconds`.
std::uint64_t affordable_rank(JoinIndex& index, const Queries& queries, const Limits& limits,
                              const OtherFinders& other_finders, double most_seconds, Random random);

}  // namespace shallowblocker::estimators
