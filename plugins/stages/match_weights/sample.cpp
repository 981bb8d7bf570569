#include "sample.hpp"

#include <algorithm>
#include <utility>

#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::columns {
namespace {

constexpr std::size_t sampled_pairs = 150000;
constexpr std::size_t sampled_cells = 3000000;
constexpr std::size_t least_queries = 300;
constexpr std::size_t sampled_rows = 10000;
constexpr std::size_t chance_queries = 2000;
constexpr std::size_t chance_pairs = 30000;
constexpr std::size_t most_seeds = 500;

}  // namespace

Sample::Sample(const Workspace& workspace, std::span<const Pair> pool)
    : Sample(workspace, workspace.rows(Side::a) <= workspace.rows(Side::b) ? Side::a : Side::b, {}, {}) {
  const bool one_table = workspace.deduplicating();
  const std::size_t wanted = std::min(sampled_pairs, sampled_cells / workspace.table(side).text_columns().size());
  const std::size_t count = workspace.rows(side) * wanted / (pool.size() * (one_table ? 2 : 1) + 1);
  queries = Random(workspace.seed(), 16).sample(workspace.rows(side), std::max(count, least_queries));
  std::vector<bool> is_query(workspace.rows(side));
  for (const Row row : queries) {
    is_query[row] = true;
  }
  for (const Pair& pair : pool) {
    if (is_query[query_of(pair)]) {
      pairs.push_back(pair);
    }
    if (one_table && is_query[pair.b]) {
      pairs.push_back({pair.b, pair.a, pair.score});
    }
  }
  merge_repeats(pairs, false);
}

Sample::Sample(const Workspace& workspace, Side of_queries, std::vector<Row> given_queries, Pairs given_pairs)
    : side(of_queries), queries(std::move(given_queries)), pairs(std::move(given_pairs)) {
  Random random(workspace.seed(), 11);
  const bool one_table = workspace.deduplicating();
  rows[0] = random.sample(workspace.rows(Side::a), sampled_rows);
  rows[1] = one_table ? rows[0] : random.sample(workspace.rows(Side::b), sampled_rows);
  const std::vector<Row> firsts = random.sample(rows[0].size(), chance_queries);
  for (const Row first : firsts) {
    for (const Row second : random.sample(rows[1].size(), chance_pairs / firsts.size())) {
      if (!one_table || first != second) {
        by_chance.push_back({rows[0][first], rows[1][second], 0});
      }
    }
  }
}

std::size_t Sample::number_of(const Pair& pair) const {
  return static_cast<std::size_t>(std::ranges::lower_bound(queries, query_of(pair)) - queries.begin());
}

Pairs Sample::seeds() const {
  Pairs best(queries.size(), Pair{0, 0, 0});
  for (const Pair& pair : pairs) {
    Pair& own = best[number_of(pair)];
    own = pair.score > own.score ? pair : own;
  }
  std::erase_if(best, [](const Pair& pair) { return pair.score == 0; });
  keep_best(best, (best.size() + 1) / 2);
  Pairs chosen;
  for (const Row position : Random(0).sample(best.size(), most_seeds)) {
    chosen.push_back(best[position]);
  }
  return chosen;
}

}  // namespace shallowblocker::columns
