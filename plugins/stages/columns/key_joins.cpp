#include "key_joins.hpp"

#include <algorithm>
#include <numeric>

#include "estimators/affordable_rank.hpp"

namespace shallowblocker::columns {
namespace {

constexpr std::size_t queries_for_cost = 500;

}  // namespace

KeyJoins::KeyJoins(Workspace& workspace, const Candidates& candidates, const std::vector<Field>& fields)
    : workspace_(workspace),
      candidates_(candidates),
      view_{tokenizer_for(fields), Value::text("tfidf"), Value::text("cosine")},
      k_(static_cast<std::uint64_t>(std::clamp(candidates.k() / 4, 1.0, 1e9))) {
  const auto is_flooded = [&](const std::vector<Field>& some) {
    const TokenStatistics values = workspace.token_statistics(tokenizer_for(some, true));
    // Of two tables, only the other's records take a query's places.
    const auto first = std::ranges::upper_bound(values.frequency, workspace.deduplicating() ? k_ : 2 * k_);
    const std::uint64_t empty = some.size() < fields.size() ? values.records - values.records_with_tokens : 0;
    return 50 * std::accumulate(first, values.frequency.end(), empty) > values.records;
  };
  // Each field's values are counted already, and a flood in all together is one in each.
  has_floods_ =
      std::ranges::all_of(fields, [&](const Field& field) { return is_flooded({field}); }) && is_flooded(fields);
  if (fields.size() > 1) {
    workspace.forget(tokenizer_for(fields, true));
  }
}

Plan KeyJoins::plan(bool ordinary) {
  if (!ordinary && !has_floods_) {
    return {};
  }
  const std::size_t smaller = candidates_.smaller_rows();
  const std::size_t larger = std::max(candidates_.rows(Side::a), candidates_.rows(Side::b));
  const bool a_is_smaller = workspace_.rows(Side::a) <= workspace_.rows(Side::b);
  const PlannedJoin first = join(a_is_smaller ? Direction::ab : Direction::ba, has_floods_ ? 2 * k_ : k_);
  Plan joins;
  if (ordinary) {
    joins.push_back(first);
    joins.back().limits.k *= has_floods_ ? 2 : 1;
  }
  if (has_floods_) {
    joins.push_back(first);
    joins.back().copies_as_one = true;
  }
  // Where many records may belong to one, each of them has to look for it.
  if (const std::uint64_t k = k_ * smaller / larger / 2; ordinary && larger >= 2 * smaller && k > 0) {
    joins.push_back(join(a_is_smaller ? Direction::ba : Direction::ab, k));
  }
  return joins;
}

/// On a cluster the workspace has a sample of the rows, and a token's list grows with the table.
double KeyJoins::scale(Direction direction) const {
  const Side indexed = index_side(direction);
  return static_cast<double>(candidates_.rows(indexed)) / static_cast<double>(workspace_.rows(indexed));
}

PlannedJoin KeyJoins::join(Direction direction, std::uint64_t k) {
  const std::shared_ptr<JoinIndex> index = workspace_.index(direction, view_);
  workspace_.keep(index);
  const TokenSets sets = workspace_.token_sets(view_.tokenization, view_.weighting, query_side(direction), Role::query);
  const std::vector<Row> queries = Random(workspace_.seed(), 14).sample(sets.rows(), queries_for_cost);
  const std::uint64_t rank = estimators::affordable_rank(
      *index, {sets, *workspace_.plugin<Measure>(view_.measure), queries}, {.k = k}, {.other_end = true},
      estimators::most_join_seconds(workspace_.all_rows()) / scale(direction), Random(workspace_.seed(), 15));
  // On a cluster, any join but one by keys would bring every two partitions together.
  if (rank != unlimited && scale(direction) > 1) {
    const PluginRef keyed =
        Value::map({{"use", Value::text("keyed")}, {"tokens", Value::integer(12)}, {"group", Value::integer(50)}});
    return {direction, view_, {.k = k}, keyed};
  }
  return {direction, view_, {.k = k, .max_rank = rank}};
}

Pairs KeyJoins::new_pairs(const Plan& joins, const Sample& sample) {
  Pairs pairs;
  for (const PlannedJoin& planned : joins) {
    if (query_side(planned.direction) != sample.side) {
      continue;
    }
    const Neighbours found = workspace_.index(planned)->search(
        {.queries = sample.queries, .limits = planned.limits, .distinct = planned.copies_as_one});
    for (std::size_t query = 0; query < found.size(); ++query) {
      for (const Hit& hit : found.of(query)) {
        const Row row = sample.queries[query];
        pairs.push_back(sample.side == Side::a ? Pair{row, hit.row, hit.score} : Pair{hit.row, row, hit.score});
      }
    }
  }
  merge_repeats(pairs, false);
  const auto rows = [](const Pair& pair) { return std::pair(pair.a, pair.b); };
  std::erase_if(pairs,
                [&](const Pair& pair) { return std::ranges::binary_search(sample.pairs, rows(pair), {}, rows); });
  return pairs;
}

}  // namespace shallowblocker::columns
