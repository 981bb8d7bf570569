#include <doctest/doctest.h>

#include <cmath>

#include "instruction_sets.hpp"
#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/weighting.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// The dot product, which has no scale, no optional bound and no upper limit.
class Dot final : public MeasureOf<Dot, Combine::product> {
 public:
  static double similarity(double overlap, double /*a*/, double /*b*/) { return overlap; }
  static double required_overlap(double threshold, double /*a*/, double /*b*/) { return threshold; }
};

/// The share of the smaller set that is shared, whose required overlap is not linear in the record's size.
class Containment final : public MeasureOf<Containment, Combine::min> {
 public:
  static double similarity(double overlap, double a, double b) { return overlap / std::min(a, b); }
  static double required_overlap(double threshold, double a, double b) { return threshold * std::min(a, b); }
};

/// Weights that span six orders of magnitude and differ between the roles.
class Wild final : public Weighting {
 public:
  [[nodiscard]] bool symmetric() const override { return false; }
  void weigh(const WeighingTask& task, std::span<float> weights) const override {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      Random random(task.counts.tokens[i], task.counts.values[i] * 2U + static_cast<unsigned>(task.role));
      weights[i] = static_cast<float>(portable_exp(14 * random.uniform() - 7));
    }
  }
};

const std::vector<std::string> measures = {"jaccard", "dice", "cosine", "overlap", "dot", "containment"};
const std::vector<std::string> weightings = {"binary", "tfidf", "wild"};

class Joins {
 public:
  Joins(const std::vector<Table>& tables, const std::string& tokenizer, const std::string& weighting,
        const std::string& measure) {
    static const auto registry = [] {
      auto made = std::make_shared<Registry>();
      made->add(describe<Dot>("dot", ""));
      made->add(describe<Containment>("containment", ""));
      made->add(describe<Wild>("wild", ""));
      return made;
    }();
    workspace_ = make_workspace({.tables = tables, .registry = registry});
    input = {workspace_->token_sets(yaml(tokenizer), yaml(weighting), Side::a, Role::query),
             workspace_->token_sets(yaml(tokenizer), yaml(weighting), Side::b, Role::index),
             workspace_->plugin<Measure>(yaml(measure)), tables.size() == 1};
  }

  std::unique_ptr<JoinIndex> index(const std::string& join) {
    return workspace_->plugin<Join>(yaml(join))->index(input);
  }

  JoinInput input;

 private:
  std::unique_ptr<Workspace> workspace_;
};

std::vector<Table> random_tables(Random& random, std::size_t rows) {
  const auto vocabulary = pick<std::size_t>(random, {6, 60, 2000});
  const auto words = pick<std::size_t>(random, {2, 8, 30});
  std::vector tables = {Table::from_texts(random_texts(random, rows, vocabulary, words))};
  if (random.below(3) > 0) {
    tables.insert(tables.begin(), Table::from_texts(random_texts(random, 30, vocabulary + 3, words)));
  }
  return tables;
}

/// Any mix of the conditions. Half of the thresholds are a real score, which puts pairs exactly on the edge.
Limits random_limits(Random& random, const Neighbours& all) {
  Limits limits;
  if (random.below(2) == 0) {
    limits.min_similarity = random.below(2) == 0 && !all.hits.empty()
                                ? all.hits[random.below(all.hits.size())].score
                                : pick(random, {0.1, 1.0 / 3, 0.5, 0.8, 1.0, 2.0, 3.0});
  }
  limits.relative_threshold = pick(random, {0.0, 0.0, 0.0, 0.3, 0.5, 0.9, 1.0});
  limits.k = pick<std::uint64_t>(random, {1, 2, 5, 20, 150, unlimited, unlimited});
  return limits;
}

bool same(const Neighbours& x, const Neighbours& y) { return x.offsets == y.offsets && x.hits == y.hits; }

void check_against_oracle(Joins& joins, Random& random, std::span<const Row> queries, int rounds) {
  const auto oracle = joins.index("exhaustive");
  const auto sweep = joins.index("{use: ttrk, strategy: sweep}");
  const auto walk = joins.index("{use: ttrk, strategy: walk}");
  const Neighbours top = oracle->search({.queries = queries, .limits = {.k = 20}});
  for (int round = 0; round < rounds; ++round) {
    std::vector<float> floors;
    for (std::size_t i = 0; i < queries.size() && round % 4 == 3; ++i) {
      floors.push_back(top.of(i).empty() ? 0 : top.of(i)[random.below(top.of(i).size())].score);
    }
    const Search search{queries, random_limits(random, top), floors, round % 3 == 2};
    INFO("round ", round, " tau ", search.limits.min_similarity, " tau_r ", search.limits.relative_threshold, " k ",
         search.limits.k);
    const Neighbours expected = oracle->search(search);
    CHECK(same(walk->search(search), expected));
    on_each_instruction_set([&] { CHECK(same(sweep->search(search), expected)); });
    const std::string filters = pick<const char*>(random, {"prefix", "positional", "size", "pps"});
    CHECK(same(joins.index("{use: ttrk, strategy: walk, filters: " + filters + "}")->search(search), expected));
    CHECK(same(joins.index("ttrk")->search(search), expected));
  }
}

/// The hits of the records that a query meets within max_rank, by the definition.
Neighbours within_rank(JoinIndex& index, const Neighbours& all, std::span<const Row> queries, const Limits& limits) {
  Neighbours expected;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    std::vector<Pair> pairs;
    for (const Hit& hit : all.of(i)) {
      pairs.push_back({queries[i], hit.row, 0});
    }
    std::vector<Hit> hits;
    for (const Encounter& encounter : index.locate(pairs)) {
      if (encounter.rank <= limits.max_rank && hits.size() < limits.k &&
          encounter.hit.score >= limits.least_score(hits.empty() ? 0 : hits.front().score)) {
        hits.push_back(encounter.hit);
      }
    }
    expected.hits.insert(expected.hits.end(), hits.begin(), hits.end());
    expected.end_query();
  }
  return expected;
}

}  // namespace

TEST_CASE("walk and sweep equal the oracle for every measure, weighting and mix of limits") {
  std::uint64_t seed = 0;
  for (const std::string& measure : measures) {
    for (const std::string& weighting : weightings) {
      for (const std::size_t rows : {0, 1, 25, 120, 400}) {
        Random random(++seed);
        INFO(measure, " ", weighting, " seed ", seed);
        const auto tables = random_tables(random, rows);
        Joins joins(tables, pick<const char*>(random, {"word", "word", "qgram"}), weighting, measure);
        check_against_oracle(joins, random, random.sample(tables[0].rows(), 30), 8);
      }
    }
  }
}

TEST_CASE("they still do over several windows and index parts") {
  Random random(1000);
  const std::vector tables = {Table::from_texts(random_texts(random, 48000, 5000, 12))};
  const std::vector few_queries = {Table::from_texts(random_texts(random, 40, 5000, 12)),
                                   Table::from_texts(random_texts(random, 20000, 5000, 12))};
  for (const std::string& measure : measures) {
    INFO(measure);
    with_threads(3, nullptr, [&] {
      Joins joins(tables, "word", weightings[random.below(2)], measure);
      check_against_oracle(joins, random, random.sample(48000, 6), 2);
      // One large window, and most tokens in no query.
      Joins linked(few_queries, "word", weightings[random.below(2)], measure);
      check_against_oracle(linked, random, random.sample(40, 12), 2);
    });
  }
}

TEST_CASE("the sweep's screen keeps pairs that lie exactly on a high threshold") {
  Random random(1500);
  for (const char* measure : {"cosine", "dot"}) {
    for (const std::string& weighting : weightings) {
      INFO(measure, " ", weighting);
      // Copies of the queries make the screen's bound tight.
      std::vector<std::string> texts = random_texts(random, 4000, 600, 10);
      const Table queries = Table::from_texts(std::vector(texts.begin(), texts.begin() + 100));
      Joins joins({queries, Table::from_texts(texts)}, "word", weighting, measure);
      const std::vector<Row> rows = all_rows(queries.rows());
      const auto oracle = joins.index("exhaustive");
      const auto sweep = joins.index("{use: ttrk, strategy: sweep}");
      const Neighbours top = oracle->search({.queries = rows, .limits = {.k = 3}});
      std::vector<float> floors;
      for (std::size_t i = 0; i < rows.size(); ++i) {
        floors.push_back(top.of(i).empty() ? 0 : top.of(i)[random.below(top.of(i).size())].score);
      }
      const Search search{rows, {}, floors};
      const Neighbours expected = oracle->search(search);
      on_each_instruction_set([&] { CHECK(same(sweep->search(search), expected)); });
    }
  }
}

TEST_CASE("walk and sweep equal the oracle with records too long for 16-bit sums") {
  Random random(2000);
  std::vector<std::string> texts = random_texts(random, 12, 40000, 6000);
  for (std::size_t step = 1; step <= 2; ++step) {
    texts.emplace_back();
    for (std::size_t word = 0; word < 36000; word += step) {
      texts.back() += " w" + std::to_string(word);
    }
  }
  for (const char* measure : {"jaccard", "cosine"}) {
    Joins joins({Table::from_texts(texts)}, "word", "tfidf", measure);
    check_against_oracle(joins, random, all_rows(texts.size()), 2);
  }
}

TEST_CASE("under a max_rank both strategies return the best of the records within it") {
  std::uint64_t seed = 3000;
  for (const std::string& measure : measures) {
    for (const std::string& weighting : weightings) {
      Random random(++seed);
      INFO(measure, " ", weighting, " seed ", seed);
      const auto tables = random_tables(random, 200);
      Joins joins(tables, "word", weighting, measure);
      const auto queries = random.sample(tables[0].rows(), 20);
      const Neighbours all = joins.index("exhaustive")->search({.queries = queries, .limits = {}});
      const auto walk = joins.index("{use: ttrk, strategy: walk}");
      const auto sweep = joins.index("{use: ttrk, strategy: sweep}");
      for (const std::uint64_t max_rank : {1, 4, 30, 200, 100000}) {
        Limits limits = random_limits(random, all);
        limits.max_rank = max_rank;
        const Neighbours expected = within_rank(*walk, all, queries, limits);
        CHECK(same(walk->search({queries, limits}), expected));
        on_each_instruction_set([&] { CHECK(same(sweep->search({queries, limits}), expected)); });
      }
    }
  }
}

TEST_CASE("a rank is a position in the query's lists laid end to end, and trajectories agree with it") {
  Random random(4000);
  std::vector<std::string> texts = random_texts(random, 300, 200, 8);
  for (std::size_t row = 0; row < texts.size(); ++row) {
    texts[row] += " own" + std::to_string(row);  // No two sets are identical, so each row has its own postings.
  }
  const std::vector tables = {Table::from_texts(random_texts(random, 20, 200, 8)), Table::from_texts(texts)};
  Joins joins(tables, "word", "tfidf", "jaccard");
  const auto index = joins.index("ttrk");
  const auto queries = all_rows(20);
  const std::vector<Trajectory> trajectories = index->trace({queries, {}});
  for (const Row query : queries) {
    std::map<Row, std::pair<std::uint64_t, std::uint64_t>> first_list;
    std::uint64_t passed = 0;
    for (const Token token : joins.input.queries.tokens_of(query)) {
      std::vector<Row> list = all_rows(texts.size());
      std::erase_if(list,
                    [&](Row row) { return !std::ranges::binary_search(joins.input.records.tokens_of(row), token); });
      for (const Row row : list) {
        first_list.try_emplace(row, passed, passed + list.size());
      }
      passed += list.size();
    }
    const Trajectory& trajectory = trajectories[query];
    REQUIRE(trajectory.encounters.size() == first_list.size());
    CHECK(trajectory.checkpoints.back().rank == passed);
    std::uint64_t previous = 0;
    for (const Encounter& encounter : trajectory.encounters) {
      CHECK(encounter.rank > std::max(previous, first_list.at(encounter.hit.row).first));
      CHECK(encounter.rank <= first_list.at(encounter.hit.row).second);
      CHECK(index->locate(std::vector{Pair{query, encounter.hit.row, 0}})[0].rank == encounter.rank);
      CHECK(std::ranges::all_of(trajectory.checkpoints, [&](const Checkpoint& checkpoint) {
        return checkpoint.rank >= encounter.rank || checkpoint.reach >= encounter.hit.score;
      }));
      previous = encounter.rank;
    }
  }
}

TEST_CASE("scores are the published formulas, and a token that the other table lacks counts in the query's size") {
  const std::vector tables = {Table::from_texts(std::vector<std::string>{"red red fox unheard"}),
                              Table::from_texts(std::vector<std::string>{"red fox", "red"})};
  const auto score = [&](const char* weighting, const char* measure) {
    Joins joins(tables, "word", weighting, measure);
    return joins.index("ttrk")->search({all_rows(1), {.k = 1}}).hits.at(0).score;
  };
  CHECK(score("binary", "jaccard") == 2.0F / 3);
  CHECK(score("binary", "dice") == 0.8F);
  CHECK(score("binary", "overlap") == 2);
  CHECK(score("binary", "cosine") == static_cast<float>(2 / std::sqrt(6.0)));

  const double red = std::log(2) * std::log(2);
  const double red_twice = std::log(3) * std::log(2);
  const double fox = std::log(2) * std::log(2.5);
  const double unheard = std::log(2) * std::log(4);
  CHECK(score("tfidf", "jaccard") == doctest::Approx((red + fox) / (red_twice + fox + unheard)).epsilon(1e-6));
  CHECK(score("tfidf", "cosine") ==
        doctest::Approx((red * red_twice + fox * fox) / std::hypot(red, fox) / std::hypot(red_twice, fox, unheard))
            .epsilon(1e-6));
}
