#include <doctest/doctest.h>

#include <cmath>

#include "estimators/pair_count.hpp"
#include "estimators/quality.hpp"
#include "estimators/recall_conditions.hpp"
#include "estimators/thresholds.hpp"
#include "estimators/trajectories.hpp"
#include "random_tables.hpp"

using namespace shallowblocker;
using namespace shallowblocker::estimators;
using namespace shallowblocker::testing;

namespace {

View random_view(Random& random) {
  return {yaml(pick<const char*>(random, {"word", "word", "qgram"})),
          yaml(pick<const char*>(random, {"binary", "tfidf"})),
          yaml(pick<const char*>(random, {"jaccard", "dice", "cosine", "overlap"}))};
}

Limits random_limits(Random& random) {
  return {pick(random, {0.0, 0.2, 0.5, 1.0}), pick(random, {0.0, 0.5, 0.8, 1.0}),
          pick<std::uint64_t>(random, {1, 2, 5, 16}), pick<std::uint64_t>(random, {3, 20, 150, unlimited})};
}

double real_quality(JoinIndex& index, std::span<const Row> queries, Limits limits, std::uint64_t max_rank) {
  const Neighbours exact = index.search({queries, limits});
  limits.max_rank = max_rank;
  const Neighbours approximate = index.search({queries, limits});
  double sum = 0;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    sum += query_quality(exact.of(i), approximate.of(i), limits);
  }
  return sum / static_cast<double>(queries.size());
}

const View word_cosine{yaml("word"), yaml("tfidf"), yaml("cosine")};

}  // namespace

TEST_CASE("quality has the values of the paper's worked example") {
  const Limits limits{0.2, 0.5, 4};
  const std::vector<std::vector<float>> scores = {{.5F, .8F, .1F, .4F, .6F, .6F}, {.4F, .3F, .5F, .9F, .2F, .4F}};
  const auto hits = [&](std::size_t a, const std::vector<Row>& numbers) {
    std::vector<Hit> result;
    std::ranges::transform(numbers, std::back_inserter(result), [&](Row b) { return Hit{b, scores[a][b - 1]}; });
    std::ranges::sort(result, ranks_before);
    return result;
  };
  const auto quality = [&](const std::vector<Row>& first, const std::vector<Row>& second) {
    return (query_quality(hits(0, {1, 2, 5, 6}), hits(0, first), limits) +
            query_quality(hits(1, {3, 4}), hits(1, second), limits)) /
           2;
  };
  CHECK(std::lround(100 * quality({2, 4, 5, 6}, {4})) == 80);
  CHECK(std::lround(100 * quality({1, 4, 5, 6}, {1, 2, 3, 6})) == 60);
  CHECK(query_quality({}, {}, limits) == 1);
}

TEST_CASE("discriminatory power is 1 minus the mean share that the runners-up have of the best") {
  Neighbours neighbours;
  neighbours.hits = {{0, 0.8F}, {1, 0.4F}, {2, 0.2F}};
  neighbours.end_query();
  neighbours.hits.push_back({0, 0.3F});
  neighbours.end_query();
  CHECK(discriminatory_power(neighbours, 3) == doctest::Approx(1 - (0.75 / 2 + 0) / 2));
}

TEST_CASE("a trajectory replays to the result of any stricter join") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const auto workspace = make_workspace({.tables = Linkage(random, 60, 100, seed % 3 == 0).tables});
    const auto index = workspace->index(Direction::ab, random_view(random));
    const auto queries = all_rows(60);
    const auto trajectories = index->trace({queries, {.k = 16}});
    for (int round = 0; round < 8; ++round) {
      const Limits limits = random_limits(random);
      CHECK(replay(trajectories, limits).hits == index->search({queries, limits}).hits);
      CHECK(replay_seconds(trajectories, limits) <= replay_seconds(trajectories, {}));
    }
  }
}

TEST_CASE("recall conditions predict exactly which matches a real join returns") {
  std::size_t recalled = 0;
  std::size_t missed = 0;
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    INFO("seed ", seed);
    Random random(seed);
    const Linkage linkage(random, 80, 120, seed % 3 == 0);
    const auto workspace = make_workspace({.tables = linkage.tables, .matches = linkage.matches});
    const View view = random_view(random);
    const Direction direction = seed % 3 == 1 ? Direction::ba : Direction::ab;
    const auto index = workspace->index(direction, view);
    const MatchQueries queries(*workspace, direction, view, 0.5);
    const Neighbours exact = index->search(queries.search({.k = 16}));
    const auto trajectories = index->trace(queries.search({.k = 16}));
    for (int round = 0; round < 8; ++round) {
      const Limits limits = random_limits(random);
      const Pairs pairs = workspace->execute({{direction, view, limits}});
      const Neighbours found = replay(trajectories, {.k = 16, .max_rank = limits.max_rank});
      const auto predicted = [&](std::size_t match, double margin) {
        bool any = false;
        for (std::size_t way = 0; way < queries.ways(); ++way) {
          const auto condition = queries.condition(match, way, found, exact, 16, margin);
          any = any || (condition && condition->met_by(limits));
        }
        return any;
      };
      for (std::size_t match = 0; match < linkage.matches.size(); ++match) {
        const bool returned = count_found(pairs, {&linkage.matches[match], 1}) == 1;
        CHECK(predicted(match, 0) == returned);
        CHECK((returned || !predicted(match, 0.2)));
        ++(returned ? recalled : missed);
      }
    }
  }
  CHECK(std::min(recalled, missed) > 3000);
}

TEST_CASE("a margin judges a match as if it scored less") {
  const std::vector tables = {Table::from_texts(std::vector<std::string>{"a b c d"}),
                              Table::from_texts(std::vector<std::string>{"a b c d", "a b c", "a"})};
  const auto workspace = make_workspace({.tables = tables, .matches = {{0, 0, 0}}});
  const View view{yaml("word"), yaml("binary"), yaml("jaccard")};
  const MatchQueries queries(*workspace, Direction::ab, view, 0.5);
  const Neighbours exact = workspace->index(Direction::ab, view)->search(queries.search({.k = 5}));
  const RecallCondition slight = queries.condition(0, 0, exact, exact, 5, 0.1).value();
  CHECK(std::tuple(slight.score, slight.best, slight.place) == std::tuple(0.9F, 0.9F, 1));
  const RecallCondition wide = queries.condition(0, 0, exact, exact, 5, 0.5).value();
  CHECK(std::tuple(wide.score, wide.best, wide.place) == std::tuple(0.5F, 0.75F, 2));
}

TEST_CASE("each balanced threshold is the highest that alone gives k pairs a query") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Random random(seed);
    const auto workspace = make_workspace({.tables = Linkage(random, 200, 600, false).tables});
    const auto index = workspace->index(Direction::ab, random_view(random));
    const auto queries = all_rows(200);
    const std::uint64_t k = 1 + 2 * seed;
    const Limits limits = balanced_limits(*index, queries, k);
    const auto pairs = [&](const Limits& alone) {
      return index->search({.queries = queries, .limits = alone, .distinct = true}).hits.size();
    };
    CHECK(pairs({.min_similarity = limits.min_similarity}) >= k * 200);
    CHECK(pairs({.min_similarity = limits.min_similarity * 1.002}) < k * 200);
    CHECK(pairs({.relative_threshold = limits.relative_threshold}) >= k * 200);
    CHECK(pairs({.relative_threshold = limits.relative_threshold * 1.002}) < k * 200);
  }
}

TEST_CASE("the rank chosen for a quality achieves it on all queries, and not by much more") {
  const auto workspace = make_workspace({.tables = Linkage(Random(1), 3000, 2000, false).tables});
  const auto index = workspace->index(Direction::ab, word_cosine);
  const auto sample = Random(2).sample(3000, 500);
  const Limits limits{0.1, 0.3, 8};
  QualityCurve curve(*index, sample, limits);
  for (const double quality : {0.6, 0.9, 0.98}) {
    const std::uint64_t rank = curve.rank_for(quality, 0.95, Random(3), 1);
    CHECK(curve.quality_at(rank) == doctest::Approx(real_quality(*index, sample, limits, rank)).epsilon(1e-5));
    const double achieved = real_quality(*index, all_rows(3000), limits, rank);
    CHECK(achieved >= quality);
    CHECK(achieved <= quality + (1 - quality) * 0.6);
  }
  CHECK(curve.rank_for(1, 0.95, Random(3), 1) == unlimited);
}

TEST_CASE("the pair estimate agrees with the real run, where joins overlap too") {
  for (const bool one_table : {false, true}) {
    const auto workspace = make_workspace({.tables = Linkage(Random(4), 2000, 500, one_table).tables});
    Plan plan = {{Direction::ab, word_cosine, {0.2, 0.5, 6, 200}}};
    for (int joins = 1; joins <= 2; ++joins) {
      const double estimate = estimate_pairs(*workspace, plan, 1000);
      CHECK(estimate / static_cast<double>(workspace->execute(plan).size()) == doctest::Approx(1).epsilon(0.03));
      plan.push_back({one_table ? Direction::ab : Direction::ba, word_cosine, {.k = 3}});
    }
  }
}
