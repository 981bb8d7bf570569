#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "random_tables.hpp"
#include "shallowblocker/objective.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/parallel.hpp"
#include "transcript.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

Plan plan_with(Workspace& workspace, const std::string& optimizer, PlanRequest request = {}) {
  return workspace.plugin<Optimizer>(yaml(optimizer))->plan(workspace, request);
}

std::string text_of(const Plan& plan) {
  std::string text;
  for (const PlannedJoin& join : plan) {
    text += join.view.tokenization.written().to_string() + join.view.weighting.to_string() +
            join.view.measure.to_string() + Value::number(join.limits.min_similarity).to_string() + ' ' +
            Value::number(join.limits.relative_threshold).to_string() + ' ' + std::to_string(join.limits.k) + ' ' +
            std::to_string(join.limits.max_rank) + '\n';
  }
  return text;
}

std::string supervised(const std::string& objective, const std::string& more = "") {
  return "{use: auto-shallowblocker, tokenizers: word, restarts: 8, objective: " + objective + more + "}";
}

struct AutomaticRank {
  std::uint64_t max_rank;
  std::ptrdiff_t twins_met;  ///< Of the first 500.
};

/// What `quality: auto` chooses for its first join, on records of `length` drawn words, each with a twin that has
/// `added` words more.
AutomaticRank rank_for_twins(Row originals, int length, int added, const auto& draw,
                             const std::string& views = "tokenizers: word", std::size_t joins = 1) {
  Random random(6);
  std::vector<std::string> texts;
  Pairs twins;
  for (Row row = 0; row < 2 * originals; ++row) {
    texts.push_back(row < originals ? "" : texts[row - originals]);
    for (int words = row < originals ? length : added; words > 0; --words) {
      texts.back() += " w" + std::to_string(draw(random, words));
    }
    if (row < 500) {
      twins.push_back({row, originals + row, 0});
    }
  }
  const auto workspace = make_workspace({.tables = {Table::from_texts(texts)}});
  const Plan plan = plan_with(
      *workspace, "{use: shallowblocker, quality: auto, measures: cosine, sample: 200, " + views + "}", {10, true});
  REQUIRE(plan.size() == joins);
  const std::uint64_t max_rank = plan[0].limits.max_rank;
  const std::vector<Encounter> met = workspace->index(Direction::ab, plan[0].view)->locate(twins);
  return {max_rank, std::ranges::count_if(met, [&](const Encounter& x) { return x.rank <= max_rank; })};
}

}  // namespace

TEST_CASE("shallowblocker never exceeds the pair budget") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    std::vector<Table> tables;
    for (std::size_t count = seed % 4 == 0 ? 1 : 2; count > 0; --count) {
      tables.push_back(Table::from_texts(random_texts(random, pick<std::size_t>(random, {0, 1, 9, 40, 150}), 12, 6)));
    }
    const double k = pick(random, {1.0, 2.0, 2.5, 3.0, 10.0, 1e9});
    const auto workspace = make_workspace({.tables = tables, .k = k, .seed = seed});
    const std::string options =
        pick<const char*>(random, {"quality: 1", "quality: 0.8", "quality: auto", "views: all"});
    const Plan plan = plan_with(*workspace, "{use: shallowblocker, " + options + "}", {k, seed % 2 == 0});
    CHECK(workspace->execute(plan).size() <= workspace->budget());
  }
}

TEST_CASE("the budget is split as in the paper, whichever table is the smaller") {
  Random random(1);
  const Table small = Table::from_texts(random_texts(random, 100, 50, 6));
  const Table large = Table::from_texts(random_texts(random, 230, 50, 6));
  for (const bool swapped : {false, true}) {
    const auto workspace = make_workspace({.tables = {swapped ? large : small, swapped ? small : large}});
    const Plan plan = plan_with(*workspace, "shallowblocker", {10});
    REQUIRE(plan.size() == 2);
    CHECK(plan[0].direction == (swapped ? Direction::ba : Direction::ab));
    CHECK(plan[1].limits.k == 2);  // ⌊10 × 100 / 460⌋
    CHECK(plan[0].limits.k == 5);  // ⌊(1000 − 460) / 100⌋
  }
}

TEST_CASE("a flood of identical records does not raise the thresholds for the others") {
  std::vector<std::string> texts(1500, "not known");
  const Linkage linkage(Random(2), 200, 0, true);
  for (Row row = 0; row < 400; ++row) {
    texts[row] = linkage.tables[0].text(row);
  }
  const auto workspace = make_workspace({.tables = {Table::from_texts(texts)}});
  CHECK(count_found(workspace->execute(plan_with(*workspace, "shallowblocker", {3})), linkage.matches) > 170);
}

TEST_CASE("auto-shallowblocker reaches its target on unseen matches, and foresees its pairs") {
  for (const bool one_table : {false, true}) {
    const Linkage linkage(Random(3), 1500, 1000, one_table);
    const Pairs known(linkage.matches.begin(), linkage.matches.begin() + 500);
    const auto unseen = std::span(linkage.matches).subspan(500);
    std::size_t fewer = 0;
    for (const double target : {0.7, 0.93}) {
      const auto workspace = make_workspace({.tables = linkage.tables, .matches = known});
      const Pairs pairs = workspace->execute(plan_with(
          *workspace,
          supervised("{use: recall-target, recall: " + std::to_string(target) + "}", ", approximate_above: 0")));
      const auto& details = workspace->state().setup.log->figures;
      CHECK(static_cast<double>(count_found(pairs, unseen)) / 1000 >= target - 0.03);
      CHECK(static_cast<double>(count_found(pairs, known)) / 500 == details.at("known_recall"));
      CHECK(details.at("estimated_pairs") / static_cast<double>(pairs.size()) == doctest::Approx(1).epsilon(0.05));
      CHECK(pairs.size() > std::exchange(fewer, pairs.size()));
    }
  }
}

TEST_CASE("a price on time buys a max_rank where that loses nothing") {
  // A match shares its rarest word, and the many frequent ones make the exact join slow.
  Random random(4);
  std::array<std::vector<std::string>, 2> texts;
  Pairs matches;
  for (Row row = 0; row < 20000; ++row) {
    for (std::size_t side = row < 500 ? 0 : 1; side < 2; ++side) {
      texts[side].push_back("key" + std::to_string(row));
      for (int words = 0; words < 30; ++words) {
        texts[side].back() += " w" + std::to_string(random.below(60));
      }
    }
    if (row < 500) {
      matches.push_back({row, row, 0});
    }
  }
  const auto workspace =
      make_workspace({.tables = {Table::from_texts(texts[0]), Table::from_texts(texts[1])}, .matches = matches});
  const Plan hurried =
      plan_with(*workspace, supervised("{use: linear, pair_weight: 0, time_weight: 1}",
                                       ", weightings: tfidf, measures: cosine, approximate_above: 0, max_k: 16"));
  REQUIRE(hurried.size() == 1);
  CHECK(hurried[0].limits.max_rank != unlimited);
  CHECK(count_found(workspace->execute(hurried), matches) == 500);
}

TEST_CASE("a price on pairs buys fewer pairs") {
  const Linkage linkage(Random(4), 1000, 5000, false);
  const auto workspace = make_workspace({.tables = linkage.tables, .matches = linkage.matches});
  const auto pairs_at = [&](const std::string& price) {
    const std::string objective = "{use: linear, time_weight: 0, pair_weight: " + price + "}";
    return workspace
        ->execute(plan_with(*workspace, supervised(objective, ", weightings: tfidf, measures: cosine, max_k: 16")))
        .size();
  };
  CHECK(pairs_at("0.3") < pairs_at("0.001") / 2);
}

TEST_CASE("quality: auto is exact on small tables, and on large ones keeps the pairs that stand out") {
  for (const Row originals : {500, 40000}) {
    const AutomaticRank chosen = rank_for_twins(
        originals, 40, 4, [](Random& random, int words_left) { return random.below(words_left < 3 ? 20000 : 300); });
    CHECK((chosen.max_rank == unlimited) == (originals == 500));
    CHECK(chosen.twins_met >= 495);
  }
}

TEST_CASE("quality: auto leaves to another view only the pairs that it finds") {
  const auto draw = [](Random& random, int) { return random.below(300); };
  // Every record has nearly the same characters, so that view finds no twin.
  const AutomaticRank alone =
      rank_for_twins(40000, 40, 4, draw, "views: all, weightings: binary, tokenizers: [word, {use: qgram, q: 1}]", 2);
  CHECK(alone.twins_met >= 495);
  const AutomaticRank backed =
      rank_for_twins(40000, 40, 4, draw, "views: all, weightings: binary, tokenizers: [word, word]", 2);
  CHECK(backed.max_rank < alone.max_rank);
}

TEST_CASE("quality: auto keeps near copies among records that are all much alike") {
  const AutomaticRank chosen = rank_for_twins(40000, 30, 1, [](Random& random, int) { return random.below(30); });
  CHECK(chosen.twins_met >= 495);
}

TEST_CASE("plans do not depend on the thread count or the strategy") {
  const Linkage linkage(Random(5), 400, 2600, false);
  for (const std::string& optimizer :
       {std::string("{use: shallowblocker, quality: 0.9, sample: 100}"),
        supervised("{use: recall-target, recall: 0.9}", ", approximate_above: 0, weightings: tfidf, max_k: 16")}) {
    std::vector<std::string> plans;
    for (const std::size_t threads : {1, 2, 8}) {
      with_threads(threads, nullptr, [&] {
        const std::string strategy = threads == 1 ? "auto" : threads == 2 ? "walk" : "sweep";
        const auto workspace = make_workspace({.tables = linkage.tables,
                                               .matches = linkage.matches,
                                               .join = yaml("{use: ttrk, strategy: " + strategy + "}")});
        plans.push_back(text_of(plan_with(*workspace, optimizer, {10})));
      });
    }
    CHECK(!plans[0].empty());
    CHECK(plans[1] == plans[0]);
    CHECK(plans[2] == plans[0]);
  }
}

TEST_CASE("auto-shallowblocker says when the matches are too few or the target is out of reach, and does its best") {
  const std::vector tables = {Table::from_texts(std::vector<std::string>{"red fox", "blue jay", "owl", "grey seal"}),
                              Table::from_texts(std::vector<std::string>{"fox", "jay", "hibou", "seal"})};
  for (const std::size_t known : {1, 2, 4}) {
    const auto transcript = std::make_shared<Transcript>();
    Pairs matches = {{0, 0, 0}, {1, 1, 0}, {2, 2, 0}, {3, 3, 0}};
    matches.resize(known);
    const auto workspace = make_workspace({.tables = tables, .matches = matches, .log = log_to(transcript)});
    const Pairs pairs = workspace->execute(plan_with(*workspace, supervised("{use: recall-target, recall: 0.95}")));
    CHECK(transcript->warned(known == 4 ? "out of reach: 1 of the 4" : "too few known matches"));
    CHECK(count_found(pairs, matches) == std::min<std::size_t>(known, 3));
  }
}

TEST_CASE("the objectives order outcomes as documented") {
  Registry registry;
  const auto target = registry.instance<Objective>(yaml("{use: recall-target, recall: 0.9}"));
  CHECK(target->better({0.9, 0, 2, 0}, {1, 0, 3, 0}));
  CHECK(target->better({0.8, 0, 50, 0}, {0.7, 0, 1, 0}));
  CHECK(target->better({0.9, 0, 3, 0}, {0.9, 0, 2, 101}));
  CHECK(!target->better({0.9, 0, 3, 0}, {0.9, 0, 2, 99}));
  const auto linear = registry.instance<Objective>(yaml("{use: linear, pair_weight: 0.01, time_weight: 0.001}"));
  CHECK(linear->better({0.95, 0, 5, 9}, {0.9, 0, 1, 0}));
  CHECK(!linear->better({0.95, 0, 5, 11}, {0.9, 0, 1, 0}));
}
