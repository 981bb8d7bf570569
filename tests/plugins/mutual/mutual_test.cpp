#include <doctest/doctest.h>

#include <cmath>
#include <set>

#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"
#include "stage_runs.hpp"
#include "transcript.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

const View word_cosine{yaml("word"), yaml("tfidf"), yaml("cosine")};

/// A top-k join from A.
class TopK {
 public:
  explicit TopK(Workspace& workspace) : workspace_(workspace) {}
  Pairs draw(double k) {
    widest = k;
    return workspace_.execute({{Direction::ab, word_cosine, {.k = static_cast<std::uint64_t>(k)}}});
  }

  double widest = 0;

 private:
  Workspace& workspace_;
};

/// The pairs that a stage leaves, and the stage as a plan would hold it.
std::pair<Pairs, PluginRef> run_stage(Workspace& workspace, const Value& stage, TopK& pool) {
  const Pipeline pipeline = with_stages(stage.to_string());
  StageRun run = run_steps(workspace, pipeline.steps, [&](const PlanRequest& request) { return pool.draw(request.k); });
  return {std::move(run.pairs), settled_pipeline(pipeline, {.stages = run.settled})["stages"]};
}

Pairs rerank(Workspace& workspace, const Value& stage) {
  TopK pool(workspace);
  return run_stage(workspace, stage, pool).first;
}

/// Every pair's score in a view, by the exhaustive join.
std::map<std::pair<Row, Row>, double> all_scores(const std::vector<Table>& tables, const View& view) {
  std::map<std::pair<Row, Row>, double> scores;
  for (const Pair& pair :
       make_workspace({.tables = tables, .join = yaml("exhaustive")})->execute({{Direction::ab, view, {}}})) {
    scores[{pair.a, pair.b}] = pair.score;
  }
  return scores;
}

/// `groups` groups of `size` near copies.
Table clusters(std::size_t groups, std::size_t size) {
  Random random(7);
  std::vector<std::string> texts;
  for (std::size_t row = 0; row < groups * size; ++row) {
    Random words(row % groups);
    // Without digits, since another number would make it another thing.
    std::string& own = texts.emplace_back(skewed_word(random, 500));
    std::ranges::for_each(own, [](char& letter) { letter = static_cast<char>('a' + letter % 26); });
    for (int i = 0; i < 8; ++i) {
      texts.back() += ' ' + std::to_string(words.below(1000000));
    }
  }
  return Table::from_texts(texts);
}

}  // namespace

TEST_CASE("mutual keeps the best pairs by its documented score") {
  for (const bool one_table : {false, true}) {
    const auto tables = Linkage(Random(1), 40, 30, one_table).tables;
    const auto workspace = make_workspace({.tables = tables, .k = 2});
    auto words = all_scores(tables, word_cosine);
    auto grams = all_scores(tables, {yaml("qgram"), yaml("binary"), yaml("jaccard")});
    const auto similarity = [&](const Pair& pair) {
      return (words[{pair.a, pair.b}] + 3 * grams[{pair.a, pair.b}]) / 4;
    };
    Pairs expected = TopK(*workspace).draw(12);
    const Row first_of_b = one_table ? 0 : 1000;
    std::map<Row, double> sums;
    for (const Pair& pair : expected) {
      sums[pair.a] += std::exp(similarity(pair) / 0.07);
      sums[first_of_b + pair.b] += std::exp(similarity(pair) / 0.07);
    }
    for (Pair& pair : expected) {
      const double term = std::exp(similarity(pair) / 0.07);
      const double shares = term / sums[pair.a] * term / sums[first_of_b + pair.b];
      pair.score = static_cast<float>(std::exp(similarity(pair) - 1) * std::pow(shares, 1.5 * 0.07));
    }
    keep_best(expected, workspace->budget());

    const Pairs pairs = rerank(
        *workspace,
        yaml("{use: mutual, groups: false, pool: 12, temperature: 0.07, preference: 1.5, best_partner: none, views: "
             "[{tokenizer: word}, {tokenizer: qgram, weighting: binary, measure: jaccard, weight: 3}]}"));
    REQUIRE(pairs.size() == workspace->budget());
    REQUIRE(count_found(pairs, expected) == expected.size());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      CHECK(pairs[i].score == doctest::Approx(expected[i].score).epsilon(1e-6));
    }
  }
}

TEST_CASE("mutual keeps the budget, scores from 0 to 1, and gives each record its best partner") {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    std::vector<Table> tables;
    for (std::size_t count = seed % 3 == 0 ? 1 : 2; count > 0; --count) {
      tables.push_back(Table::from_texts(random_texts(random, pick<std::size_t>(random, {0, 1, 30, 90}), 60, 6)));
    }
    const double k = pick(random, {0.3, 1.0, 2.0, 5.0});
    const auto workspace = make_workspace({.tables = tables, .k = k});
    const std::string views = pick<const char*>(random, {"", ", views: {tokenizer: qgram, measure: overlap}"});
    const Pairs pairs = rerank(*workspace, yaml("{use: mutual, best_partner: all" + views + "}"));
    Pairs pool = rerank(*workspace, yaml("{use: mutual, min_score: 0" + views + "}"));
    CHECK(pairs.size() == std::min(pool.size(), workspace->budget()));
    CHECK(std::ranges::all_of(pool, [](const Pair& pair) { return pair.score >= 0 && pair.score <= 1; }));

    const std::size_t records = workspace->rows(Side::a) + (tables.size() == 1 ? 0 : workspace->rows(Side::b));
    const auto best_scores = [&](const Pairs& among) {
      std::map<Row, float> best;
      for (const Pair& pair : among) {
        best[pair.a] = std::max(best[pair.a], pair.score);
        const Row b = tables.size() == 1 ? pair.b : 1000 + pair.b;
        best[b] = std::max(best[b], pair.score);
      }
      return best;
    };
    if (workspace->budget() >= records) {
      CHECK(best_scores(pairs) == best_scores(pool));
    }
  }
}

TEST_CASE("mutual suggests a k when clusters outgrow the budget, and is quiet at that k") {
  const auto run = [](double k) {
    const auto transcript = std::make_shared<Transcript>();
    const auto workspace = make_workspace({.tables = {clusters(20, 17)}, .k = k, .log = log_to(transcript)});
    rerank(*workspace, yaml("{use: mutual, score: probability}"));
    return transcript->warnings;
  };
  CHECK(run(3).find("about 8.0 likely matches a record") != std::string::npos);
  CHECK(run(3).ends_with("try -k 12, or -k auto\n"));
  CHECK(run(12).empty());
}

TEST_CASE("with known matches, mutual's cut holds its target as often as it says, and can be run again without them") {
  const Linkage linkage(Random(2), 1200, 300, false);
  int held = 0;
  constexpr int trials = 12;
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    Pairs known;
    for (const Row row : Random(seed).sample(1200, 150)) {
      known.push_back(linkage.matches[row]);
    }
    const auto workspace =
        make_workspace({.tables = linkage.tables, .k = 1, .seed = seed, .matches = known, .recall = 0.85});
    TopK pool(*workspace);
    const auto learned = run_stage(*workspace, yaml("{use: mutual, pool: 6}"), pool);
    const Pairs& pairs = learned.first;
    const double recall = static_cast<double>(count_found(pairs, linkage.matches)) / 1200;
    held += recall >= 0.85 ? 1 : 0;
    CHECK(recall < 0.96);
    if (seed == 0) {
      with_threads(8, nullptr, [&] {
        CHECK(rerank(*make_workspace({.tables = linkage.tables, .k = 1}), learned.second) == pairs);
      });
    }
  }
  CHECK(held >= trials - 3);
}

TEST_CASE("mutual learns which view tells") {
  // The first word is the key. The last is long, and alike in a third of the strangers, which misleads the 3-grams.
  std::vector<std::string> a;
  std::vector<std::string> b;
  Pairs matches;
  const auto noise = [](std::uint64_t seed) {
    return std::to_string(mix_bits(seed % 3 + 1)) + std::to_string(mix_bits(seed % 3 + 4));
  };
  for (Row row = 0; row < 300; ++row) {
    a.push_back("k" + std::to_string(row) + " shared x" + noise(row));
    b.push_back("k" + std::to_string(row) + " shared y" + noise(row + 1));
    matches.push_back({row, row, 0});
  }
  const std::vector tables = {Table::from_texts(a), Table::from_texts(b)};
  const auto found = [&](const Pairs& known) {
    const auto workspace = make_workspace({.tables = tables, .k = 1, .matches = known});
    return count_found(rerank(*workspace, yaml("{use: mutual, pool: 300, best_partner: none, views: [{tokenizer: "
                                               "word}, {tokenizer: qgram, weight: 9}]}")),
                       matches);
  };
  CHECK(found({}) < 30);
  CHECK(found(Pairs(matches.begin(), matches.begin() + 100)) > 290);
}

TEST_CASE("mutual widens a pool that lacks known matches, and says when the target is out of reach") {
  const Linkage linkage(Random(3), 400, 2000, false);
  const auto transcript = std::make_shared<Transcript>();
  const auto workspace = make_workspace(
      {.tables = linkage.tables, .k = 0.25, .matches = linkage.matches, .recall = 0.999, .log = log_to(transcript)});
  TopK pool(*workspace);
  const Pairs pairs = run_stage(*workspace, yaml("{use: mutual, pool: 1}"), pool).first;
  CHECK(pool.widest == 16);
  CHECK(transcript->warned("out of reach"));
  CHECK(count_found(pairs, linkage.matches) == count_found(pool.draw(16), linkage.matches));
}

TEST_CASE("mutual gives the pairs of the stages that it is made of") {
  for (const bool one_table : {false, true}) {
    const Linkage linkage(Random(4), 200, 100, one_table);
    const auto pairs = [&](const char* stages) {
      return rerank(*make_workspace({.tables = linkage.tables, .k = 1, .matches = linkage.matches}), yaml(stages));
    };
    CHECK(pairs("mutual") == pairs("[pool, similarity, groups, preference, cut, advice]"));
    CHECK(pairs("mutual") != pairs("[pool, similarity, groups, {use: preference, learn: false}, cut]"));
  }
}
