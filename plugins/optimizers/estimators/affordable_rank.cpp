#include "estimators/affordable_rank.hpp"

#include <algorithm>
#include <functional>

#include "estimators/quality.hpp"
#include "shallowblocker/overlap.hpp"

namespace shallowblocker::estimators {
namespace {

// Counted work, on one thread.
constexpr double cheap_seconds = 6;
constexpr double seconds_for_a_query = 50e-6;
constexpr double most_seconds_for_a_row = 100e-6;

constexpr double standing_out = 1.5;
constexpr std::uint64_t least_depth = 10;
constexpr double share_to_lose = 0.005;
constexpr double share_to_lose_from_each_end = 0.01;
/// So small a share needs more queries than other estimates do.
constexpr std::size_t most_queries = 4000;
constexpr std::size_t least_queries = 64;
constexpr double seconds_for_the_sample = 0.5;
/// An approximate join must be this many times quicker to be worth what it may lose.
constexpr double least_gain = 1.5;

/// The sample's hits that stand out, among the k best of each query. A pair's `a` is the query.
Pairs outstanding_hits(JoinIndex& index, const Queries& queries, std::uint64_t k) {
  const std::uint64_t depth = std::clamp<std::uint64_t>(k, least_depth, 100);
  const Neighbours exact = index.search({.queries = queries.sample, .limits = {.k = depth}});
  Pairs outstanding;
  for (std::size_t query = 0; query < exact.size(); ++query) {
    const auto hits = exact.of(query);
    const double last = hits.size() == depth ? hits.back().score : 0;
    const double copy = score_of_copy(queries, queries.sample[query]);
    for (const Hit& hit : hits.first(std::min<std::uint64_t>(k, hits.size()))) {
      if (stands_out(hit.score, last, copy)) {
        outstanding.push_back({queries.sample[query], hit.row, hit.score});
      }
    }
  }
  return outstanding;
}

/// The rank at which this join and the other finders lose no more of the hits that stand out than they may.
std::uint64_t rank_for_outstanding(JoinIndex& index, const Queries& queries, std::uint64_t k,
                                   const OtherFinders& other_finders) {
  Pairs needed = outstanding_hits(index, queries, k);
  const double share = other_finders.other_end ? share_to_lose_from_each_end : share_to_lose;
  const auto losses = static_cast<std::size_t>(share * static_cast<double>(needed.size()));
  if (other_finders.other_view != nullptr) {
    const Neighbours found =
        other_finders.other_view->search({.queries = queries.sample, .limits = other_finders.other_limits});
    std::erase_if(needed, [&](const Pair& pair) {
      const auto hits = found.of(std::ranges::lower_bound(queries.sample, pair.a) - queries.sample.begin());
      return std::ranges::find(hits, pair.b, &Hit::row) != hits.end();
    });
  }
  if (needed.size() <= losses) {
    return 0;
  }
  std::vector<Encounter> met = index.locate(needed);
  std::ranges::sort(met, std::greater(), &Encounter::rank);
  return met[losses].rank;
}

}  // namespace

double score_of_copy(const Queries& queries, Row query) {
  const double size = set_size(queries.measure.combine(), queries.sets.values_of(query));
  double score = 0;
  if (size > 0) {
    queries.measure.similarities(size, {&size, 1}, {&size, 1}, {&score, 1});
  }
  return score;
}

bool stands_out(double score, double last, double copy) {
  return score >= standing_out * last || (last < copy && standing_out * (copy - score) <= copy - last);
}

double most_join_seconds(std::size_t rows) {
  return cheap_seconds + most_seconds_for_a_row * static_cast<double>(rows);
}

std::uint64_t rank_within(JoinIndex& index, std::span<const Row> sample, Limits limits, double seconds) {
  const auto fits = [&](std::uint64_t max_rank) {
    limits.max_rank = max_rank;
    return index.seconds_per_query({sample, limits}) <= seconds;
  };
  if (fits(unlimited)) {
    return unlimited;
  }
  const std::vector<std::uint64_t> ranks = spaced_steps(std::uint64_t{1} << 32U);
  return std::max(*(std::partition_point(ranks.begin() + 1, ranks.end(), fits) - 1),
                  8 * std::min<std::uint64_t>(limits.k, 1U << 30U));
}

std::uint64_t affordable_rank(JoinIndex& index, const Queries& queries, const Limits& limits,
                              const OtherFinders& other_finders, double most_seconds, Random random) {
  const std::size_t rows = queries.sets.rows();
  const double most_for_a_query = most_seconds / static_cast<double>(rows);
  Limits bounded = limits;
  bounded.max_rank = unlimited;
  const double exact = index.seconds_per_query({queries.sample, bounded});
  if (!index.ranked() || (exact <= most_for_a_query && (exact * static_cast<double>(rows) <= cheap_seconds ||
                                                        exact <= least_gain * seconds_for_a_query))) {
    return unlimited;
  }
  // The sample is searched exactly, which must stay a small part of what is to be saved.
  const auto cheap = std::max({least_queries, rows / 32, static_cast<std::size_t>(seconds_for_the_sample / exact)});
  const std::vector<Row> wider = random.sample(rows, std::min(most_queries, cheap));
  const std::uint64_t needed =
      rank_for_outstanding(index, {queries.sets, queries.measure, wider}, limits.k, other_finders);
  bounded.max_rank = std::min(std::max(rank_within(index, queries.sample, limits, seconds_for_a_query), needed),
                              rank_within(index, queries.sample, limits, most_for_a_query));
  const bool gains = least_gain * index.seconds_per_query({queries.sample, bounded}) < exact;
  return gains || exact > most_for_a_query ? bounded.max_rank : unlimited;
}

}  // namespace shallowblocker::estimators
