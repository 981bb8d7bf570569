// The stages behind `top`, `one_to_one` and `clusters`, each against its definition.

#include <doctest/doctest.h>

#include <map>
#include <set>

#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"
#include "stage_runs.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// Distinct records, and pairs among them that are given.
struct Graph {
  std::unique_ptr<Workspace> workspace;
  Row first_of_b;
  Pairs pairs = {};

  Graph(std::size_t rows, bool one_table) : first_of_b(one_table ? 0 : static_cast<Row>(rows)) {
    std::vector<Table> tables;
    for (const char* table : {"a", "b"}) {
      std::vector<std::string> texts(rows, table);
      for (std::size_t row = 0; row < rows; ++row) {
        texts[row] += std::to_string(row);
      }
      tables.push_back(Table::from_texts(texts));
    }
    tables.erase(tables.begin() + (one_table ? 1 : 2), tables.end());
    workspace = make_workspace({.tables = tables});
  }

  /// With `steps`, scores are often equal.
  void fill(Random& random, std::size_t count, std::uint64_t steps) {
    const std::size_t rows = workspace->rows(Side::a);
    for (std::size_t i = 0; i < count; ++i) {
      const auto a = static_cast<Row>(random.below(rows));
      pairs.push_back({a, static_cast<Row>((a + random.below(7)) % rows),
                       static_cast<float>(random.below(steps) + 1) / static_cast<float>(steps)});
    }
    merge_repeats(pairs, first_of_b == 0);
  }

  [[nodiscard]] StageRun run(const std::string& stage) const {
    StageRun result;
    with_threads(2, nullptr, [&] {
      result = run_steps(*workspace, with_stages(stage).steps, [&](const PlanRequest& /*request*/) { return pairs; });
    });
    return result;
  }

  [[nodiscard]] Pairs through(const std::string& stage) const { return run(stage).pairs; }

  [[nodiscard]] std::vector<Row> clusters(const std::string& threshold) const {
    const StageRun result = run("{use: clusters, threshold: " + threshold + "}");
    CHECK(result.pairs == pairs);
    const Buffer<Row> first = result.clusters.value_or(Clusters()).first_record;
    return {first.begin(), first.end()};
  }
};

/// Looks at every two clusters for each merge.
std::vector<Row> average_linkage(const Graph& graph, double threshold) {
  std::vector<Row> first = all_rows(graph.first_of_b + graph.workspace->rows(Side::b));
  while (true) {
    std::map<std::pair<Row, Row>, double> sums;
    for (const Pair& pair : graph.pairs) {
      sums[std::minmax(first[pair.a], first[graph.first_of_b + pair.b])] += pair.score;
    }
    std::pair<double, std::pair<Row, Row>> best{0, {}};
    for (const auto& [clusters, sum] : sums) {
      double possible = 0;
      for (Row x = 0; x < first.size(); ++x) {
        for (Row y = 0; y < first.size() && first[x] == clusters.first; ++y) {
          const bool can_pair = graph.first_of_b == 0 || (x < graph.first_of_b) != (y < graph.first_of_b);
          possible += first[y] == clusters.second && can_pair ? 1 : 0;
        }
      }
      best = clusters.first == clusters.second ? best : std::max(best, {sum / possible, clusters});
    }
    if (best.first < threshold) {
      return first;
    }
    std::ranges::replace(first, best.second.second, best.second.first);
  }
}

}  // namespace

TEST_CASE("top keeps each record's best pairs, and of equal ones the first") {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Graph graph(40, seed % 2 == 0);
    graph.fill(random, 200, 4);
    const auto is_among_best = [&](Row record, Hit hit) {
      return std::ranges::count_if(graph.pairs, [&](const Pair& other) {
               return (other.a == record && ranks_before({other.b, other.score}, hit)) ||
                      (graph.first_of_b == 0 && other.b == record && ranks_before({other.a, other.score}, hit));
             }) < 2;
    };
    Pairs expected = graph.pairs;
    std::erase_if(expected, [&](const Pair& pair) {
      return !is_among_best(pair.a, {pair.b, pair.score}) &&
             !(graph.first_of_b == 0 && is_among_best(pair.b, {pair.a, pair.score}));
    });
    CHECK(expected.size() < graph.pairs.size());
    CHECK(graph.through("{use: top, n: 2}") == expected);
  }
}

TEST_CASE("one-to-one takes the best pair whose records are free, again and again") {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Graph graph(60, seed % 2 == 0);
    graph.fill(random, 200, 1U << 24U);
    Pairs by_score = graph.pairs;
    std::ranges::sort(by_score, std::greater(), &Pair::score);
    std::set<Row> taken;
    Pairs expected;
    for (const Pair& pair : by_score) {
      if (!taken.contains(pair.a) && !taken.contains(graph.first_of_b + pair.b)) {
        taken.insert({pair.a, graph.first_of_b + pair.b});
        expected.push_back(pair);
      }
    }
    merge_repeats(expected, false);
    CHECK(graph.through("one-to-one") == expected);
  }
}

TEST_CASE("one-to-one gets through a long chain of rising scores, and leaves no pair of two free records") {
  Graph graph(20000, true);
  for (Row row = 1; row < 20000; ++row) {
    graph.pairs.push_back({row - 1, row, static_cast<float>(row)});
  }
  std::vector<int> uses(20000);
  for (const Pair& pair : graph.through("one-to-one")) {
    ++uses[pair.a];
    ++uses[pair.b];
  }
  CHECK(std::ranges::max(uses) == 1);
  CHECK(std::ranges::none_of(graph.pairs, [&](const Pair& pair) { return uses[pair.a] + uses[pair.b] == 0; }));
}

TEST_CASE("clusters are those of average linkage") {
  std::size_t in_threes = 0;
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    Graph graph(24, seed % 2 == 0);
    graph.fill(random, 130, 1U << 24U);
    const std::string threshold = pick<const char*>(random, {"0.25", "0.5"});
    const std::vector<Row> found = graph.clusters(threshold);
    CHECK(found == average_linkage(graph, std::stod(threshold)));
    in_threes += std::ranges::count_if(found, [&](Row first) { return std::ranges::count(found, first) > 2; });
  }
  CHECK(in_threes > 200);
}

TEST_CASE("one wrong pair does not weld two groups, and a group that the budget thinned stays whole") {
  Graph graph(200, true);
  for (const Row first : {0U, 100U}) {
    for (Row a = first; a < first + 20; ++a) {
      for (Row b = a + 1; b < first + 100; ++b) {
        graph.pairs.push_back({a, b, 0.75F - static_cast<float>(b % 7) / 100});
      }
    }
  }
  graph.pairs.push_back({50, 150, 0.6F});
  merge_repeats(graph.pairs, true);
  std::vector<Row> expected(100, 0);
  expected.resize(200, 100);
  CHECK(graph.clusters("0.55") == expected);
}
