#include <doctest/doctest.h>

#include <array>

#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/read_table.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// Texts, and three columns of a few values that are often empty and are not compared.
Table ruled_table(Random& random, std::size_t rows) {
  std::string csv = "text,x,y,source\n";
  const auto empty = pick(random, {0.0, 0.3});
  for (const std::string& text : random_texts(random, rows, 40, 6)) {
    csv += text;
    for (const std::uint64_t values : {3, 9, 5}) {
      csv += random.uniform() < empty ? "," : ",v" + std::to_string(random.below(values));
    }
    csv += '\n';
  }
  ReadOptions options;
  options.id = "none";
  options.columns = {"text"};
  options.header = true;
  options.separator = ",";
  return parse_table("table.csv", csv, options).table;
}

/// From the cells themselves.
bool is_allowed(const Table& x, Row a, const Table& y, Row b, std::size_t agreeing, bool differing) {
  const auto both = [&](std::size_t column) { return !x.cell(a, column).empty() && !y.cell(b, column).empty(); };
  for (std::size_t column = 1; column <= agreeing; ++column) {
    if (both(column) && x.cell(a, column) != y.cell(b, column)) {
      return false;
    }
  }
  return !differing || !both(3) || x.cell(a, 3) != y.cell(b, 3);
}

}  // namespace

TEST_CASE("a join under rules gives the exhaustive join's hits among the allowed pairs") {
  // Of the small tables and of the large, so that neither kind hides that the other has none.
  std::array<std::size_t, 2> hits{};
  std::array<std::size_t, 2> forbidden{};
  for (std::uint64_t seed = 0; seed < 88; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    // Only in a large block are the groups shared out among threads.
    const bool large = seed >= 80;
    std::vector<Table> tables;
    for (std::size_t count = 1 + seed % 2; count > 0; --count) {
      tables.push_back(ruled_table(random, large ? 9000 : pick<std::size_t>(random, {3, 40, 150})));
    }
    const auto agreeing = large ? 1 + seed / 2 % 2 : pick<std::size_t>(random, {0, 1, 2});
    const bool differing = agreeing == 0 || (!large && random.below(2) == 0);
    std::vector<Value> columns{yaml("x"), yaml("y")};
    columns.resize(agreeing);
    columns.insert(columns.end(), differing ? 1 : 0, yaml("source"));
    const auto ruled = make_workspace({.tables = tables, .rules = {{columns, columns}, differing}});
    const auto free = make_workspace({.tables = tables, .join = yaml("exhaustive")});
    const View view{yaml("word"), yaml(pick<const char*>(random, {"binary", "tfidf", "bm25"})),
                    yaml(pick<const char*>(random, {"cosine", "jaccard", "dot"}))};
    const Direction direction = tables.size() == 2 && random.below(2) == 0 ? Direction::ba : Direction::ab;
    const Limits limits{pick(random, {0.0, 0.3}), pick(random, {0.0, 0.6}),
                        pick<std::uint64_t>(random, {1, 4, unlimited})};
    const Table& searching = free->table(query_side(direction));
    const std::vector<Row> queries = large ? random.sample(searching.rows(), 12) : all_rows(searching.rows());

    with_threads(1 + seed % 3, nullptr, [&] {
      const auto index = ruled->index(direction, view);
      const Neighbours found = index->search({queries, limits});
      const Neighbours all = free->index(direction, view)->search({queries, {}});
      const std::vector<Trajectory> courses = index->trace({queries, limits});
      for (std::size_t i = 0; i < queries.size(); ++i) {
        const Row query = queries[i];
        std::vector<Hit> expected;
        for (const Hit& hit : all.of(i)) {
          const bool allowed =
              is_allowed(searching, query, free->table(index_side(direction)), hit.row, agreeing, differing);
          const Pair pair{query, hit.row, 0};
          REQUIRE((index->locate({&pair, 1}).front().rank != unlimited) == allowed);
          forbidden.at(large ? 1 : 0) += allowed ? 0 : 1;
          if (allowed && expected.size() < limits.k &&
              hit.score >= limits.least_score(expected.empty() ? hit.score : expected.front().score)) {
            expected.push_back(hit);
            REQUIRE(std::ranges::count(courses[i].encounters, hit, &Encounter::hit) == 1);
          }
        }
        REQUIRE(std::ranges::equal(found.of(i), expected));
        REQUIRE(std::ranges::is_sorted(courses[i].checkpoints, {}, &Checkpoint::rank));
        hits.at(large ? 1 : 0) += expected.size();
      }
    });
  }
  CHECK(hits[0] > 3000);
  CHECK(forbidden[0] > 3000);
  CHECK(hits[1] > 0);
  CHECK(forbidden[1] > 3000);
}
