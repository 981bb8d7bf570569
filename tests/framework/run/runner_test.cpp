#include "execution/runner.hpp"

#include <algorithm>
#include <map>
#include <thread>

#include "config/yaml.hpp"
#include "execution/identical_records.hpp"
#include "framework/messages.hpp"
#include "loader/guard.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "transcript.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {
namespace {

/// Keeps the `keep` best pairs of a pool, or as many as there are known matches, which it then settles on.
class Top final : public Stage {
 public:
  static std::vector<Option> options() {
    return {Option::integer("keep", "").optional(), Option::number("pool", "").inherits("k").by_default("4")};
  }
  explicit Top(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Labels labels() const override {
    return options_["keep"].is_null() ? Labels::required : Labels::unused;
  }

  void run(Candidates& pool) const override {
    Value settled = options_;
    if (settled["keep"].is_null()) {
      settled.set("keep", Value::integer(static_cast<std::int64_t>(pool.facts().known_matches)));
      pool.settle(settled.set("use", Value::text("top")));
    }
    pool.draw(options_["pool"].as_number());
    pool.record("pool", static_cast<double>(pool.size()));
    pool.record("adjustable", pool.adjustable() ? 1 : 0);
    pool.keep_best(settled["keep"].as_integer());
  }

 private:
  Options options_;
};

/// Takes a while, and returns one pair three times and a record with itself.
class Repeater final : public Blocker {
 public:
  [[nodiscard]] Pairs block(Workspace& /*workspace*/, const BlockRequest& /*request*/) const override {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    return {{2, 1, 0.25F}, {1, 2, 0.5F}, {3, 3, 1}, {1, 2, 0.125F}};
  }
};

class Throwing final : public MeasureOf<Throwing, Combine::min> {
 public:
  static double similarity(double /*overlap*/, double /*query*/, double /*record*/) { throw std::domain_error("no"); }
  static double required_overlap(double /*threshold*/, double /*query*/, double /*record*/) { return 0; }
};

Table random_table(std::uint64_t seed, std::size_t rows, std::size_t words = 4, std::size_t vocabulary = 12) {
  Random random(seed);
  std::vector<std::string> texts(rows);
  for (std::string& text : texts) {
    for (std::size_t word = 0; word < words; ++word) {
      text.append(word == 0 ? "w" : " w").append(std::to_string(random.below(vocabulary)));
    }
  }
  return Table::from_texts(texts);
}

Pipeline pipeline_of(const std::string& text) {
  auto registry = std::make_shared<Registry>();
  registry->add(describe<Top>("top", ""));
  registry->add(describe<Repeater>("repeater", ""));
  registry->add(describe<Throwing>("throwing", ""));
  return check_pipeline(Document(parse_yaml(text, "job.yaml")), registry);
}

const std::string cosine = "plan:\n  tokenizer: word\n  weighting: tfidf\n  measure: cosine\n";

struct Fixture {
  RunResult run(const std::string& text) { return run_pipeline(pipeline_of(text), input, listener); }

  /// Runs the saved pipeline, without known matches.
  Pairs rerun(const RunResult& result) {
    const std::string text = saved_pipeline_text(*result.workspace->state().setup.registry, result.saved, "-");
    return run_pipeline(pipeline_of(text), {.tables = input.tables}, listener).pairs;
  }

  RunInput input{.tables = {random_table(1, 90), random_table(2, 30)}};
  std::shared_ptr<testing::Transcript> listener = std::make_shared<testing::Transcript>();
};

TEST_CASE_FIXTURE(Fixture, "auto queries the smaller table with the most that fits k") {
  const RunResult result = run(cosine + "  k: auto\nk: 3.5");
  CHECK(result.plan.at(0).direction == Direction::ba);
  CHECK(result.plan.at(0).limits.k == 3);
  CHECK(result.pairs.size() == 90);
  CHECK(result.statistics.k_effective == 3);
  CHECK(std::ranges::is_sorted(result.pairs, {},
                               [](const Pair& pair) { return std::tuple(pair.a, -pair.score, pair.b); }));
  CHECK(run(cosine + "  k: auto\n  direction: ab\nk: 7").plan.at(0).limits.k == 2);
  CHECK(run(cosine + "  k: auto\n").plan.at(0).limits.k == 10);

  const RunResult shared =
      run("plan: [&j {tokenizer: word, weighting: tfidf, measure: dice, k: auto}, *j, {<<: *j, k: 4}]");
  CHECK(shared.plan.at(0).limits.k == 3);
  CHECK(shared.plan.at(1).limits.k == 3);

  input.tables.pop_back();
  CHECK(run(cosine + "  direction: ba\n").plan.at(0).direction == Direction::ab);
}

TEST_CASE_FIXTURE(Fixture, "a set k cuts the result to its best pairs, and an unset k cuts nothing") {
  RunResult all = run(cosine);
  REQUIRE(all.pairs.size() > 300);
  CHECK(listener->notes.find("Kept the best") == std::string::npos);
  CHECK(rerun(all) == all.pairs);

  const RunResult cut = run(cosine + "k: 0.5");
  CHECK_HAS(listener->notes, "Kept the best 15 of");
  REQUIRE(cut.pairs.size() == 15);
  std::ranges::sort(all.pairs, std::greater(), &Pair::score);
  CHECK(std::ranges::min(cut.pairs, {}, &Pair::score).score == all.pairs[14].score);
  CHECK(rerun(cut) == cut.pairs);
  CHECK(pair_budget(0.29, 100) == 29);
}

TEST_CASE_FIXTURE(Fixture, "a stage draws its pool from any source, and is saved as it settled") {
  const RunResult fixed = run(cosine + "  k: 2\nreranker: {use: top, keep: 7}");
  CHECK(fixed.statistics.details.at("adjustable") == 0);
  CHECK(fixed.statistics.details.at("pool") == 60);
  CHECK(fixed.pairs.size() == 7);

  input.matches = Pairs{{5, 1, 0}, {2, 2, 0}, {5, 1, 0}};
  for (const std::string& source : {cosine + "  k: auto\n", std::string("optimizer: shallowblocker\n")}) {
    const RunResult learned = run(source + "reranker: top\nk: 6\nmatches: known.csv");
    CHECK(learned.statistics.details.at("adjustable") == 1);
    CHECK(learned.statistics.details.at("pool") > 60);
    CHECK(learned.statistics.details.at("pool") <= 180);
    CHECK(learned.pairs.size() == 2);
    CHECK(learned.saved["reranker"].to_string() == "{use: top, keep: 2, pool: 6}");
    CHECK(learned.saved.find("matches") == nullptr);
    CHECK(rerun(learned) == learned.pairs);
  }
}

TEST_CASE_FIXTURE(Fixture, "a blocker's pairs are merged, and its time is not the stages'") {
  input.tables.pop_back();
  const RunResult result = run("blocker: repeater\nreranker: {use: top, keep: 5}");
  CHECK(result.pairs == Pairs{{1, 2, 0.5F}});
  const Statistics::Seconds& seconds = result.statistics.seconds;
  CHECK(seconds.join >= 0.02);
  CHECK(seconds.tokenize + seconds.plan + seconds.join + seconds.rerank <= seconds.total);
  CHECK(rerun(result) == result.pairs);
}

TEST_CASE_FIXTURE(Fixture, "labels must fit the pipeline") {
  CHECK_HAS(message_of([&] { run(cosine + "reranker: top"); }), "job.yaml:5:11: stage 'top' learns from known");
  CHECK_HAS(message_of([&] { run(cosine + "recall: 0.9"); }), "nothing in this pipeline aims at a recall");
  input.matches = Pairs{{0, 30, 0}};
  CHECK_HAS(message_of([&] { run(cosine); }), "nothing in this pipeline learns");
  CHECK_HAS(message_of([&] { run(cosine + "reranker: top"); }), "a row that is not in the tables");
}

TEST_CASE_FIXTURE(Fixture, "truth is measured, and never reaches the workspace") {
  input.tables.pop_back();
  input.truth = Pairs{{2, 1, 0}, {1, 2, 0}, {4, 4, 0}, {7, 8, 0}};
  const RunResult result = run("blocker: repeater");
  CHECK(result.statistics.recall.value_or(Recall()).to_string() == "0.5000 (1 of 2 true matches)");
  CHECK(result.workspace->matches().empty());
  CHECK(Recall{100'000, 99'999}.to_string().starts_with("0.9999"));
}

TEST_CASE_FIXTURE(Fixture, "an exception names the plugin that threw it, not those that called it") {
  CHECK(message_of<PluginFailure>([&] { run("optimizer: {use: shallowblocker, measures: throwing}"); }) ==
        "measure 'throwing' failed: no");
}

TEST_CASE_FIXTURE(Fixture, "max_rank needs a join that knows ranks") {
  CHECK_HAS(message_of([&] { run(cosine + "  max_rank: 5\njoin: exhaustive"); }), "join 'exhaustive' is always exact");
  const RunResult approximate = run(cosine + "  max_rank: 5\n");
  CHECK(approximate.pairs.size() < run(cosine).pairs.size() / 4);
  CHECK(rerun(approximate) == approximate.pairs);
}

TEST_CASE_FIXTURE(Fixture, "a run can be cancelled") {
  const std::atomic<bool> cancel = true;
  CHECK_THROWS_AS(run_pipeline(pipeline_of("optimizer: shallowblocker"), input, listener, &cancel), Cancelled);
}

TEST_CASE_FIXTURE(Fixture, "no pairs come with their reason") {
  input.tables = {Table::from_texts(std::vector<std::string>{"one"}),
                  Table::from_texts(std::vector<std::string>{"two"})};
  CHECK(run(cosine).pairs.empty());
  CHECK_HAS(listener->notes, "have a token in common");
  input.tables.back() = Table::from_texts({});
  const RunResult empty = run("optimizer: shallowblocker");
  CHECK_HAS(listener->notes, "has no records");
  CHECK(rerun(empty).empty());
}

TEST_CASE_FIXTURE(Fixture, "the run warns when the budget cuts groups of identical records") {
  input.tables = {random_table(3, 100, 1, 4)};
  run(cosine + "k: 50");
  CHECK(listener->warnings.empty());
  run(cosine + "  k: 2");
  CHECK_HAS(listener->warnings, "the budget cut 4 groups of identical records");
}

TEST_CASE("cut groups agree with a count over all pairs") {
  for (const std::size_t table_count : {1, 2}) {
    std::vector<Table> tables{random_table(4, 17'000, 1, 9000), random_table(5, 3000, 1, 9000)};
    tables.erase(tables.begin() + static_cast<std::ptrdiff_t>(table_count), tables.end());
    std::map<std::string_view, std::array<std::vector<Row>, 2>> groups;
    for (std::size_t table = 0; table < table_count; ++table) {
      for (Row row = 0; row < tables[table].rows(); ++row) {
        groups[tables[table].text(row)][table].push_back(row);
      }
    }
    Random random(6);
    Pairs pairs;
    CutGroups expected;
    for (const auto& [text, rows] : groups) {
      std::size_t missing = 0;
      for (const Row a : rows[0]) {
        for (const Row b : rows[table_count - 1]) {
          if (table_count == 2 || a < b) {
            random.below(4) == 0 ? void(++missing) : pairs.push_back({a, b, 1});
          }
        }
      }
      expected.groups += missing > 0 ? 1 : 0;
      expected.records += missing > 0 ? rows[0].size() + rows[1].size() : 0;
      expected.missing_pairs += missing;
    }
    const CutGroups cut = find_cut_groups(tables, pairs, {});
    CHECK(cut.groups == expected.groups);
    CHECK(cut.records == expected.records);
    CHECK(cut.missing_pairs == expected.missing_pairs);
  }
}

const View word_jaccard{Value::text("word"), Value::text("binary"), Value::text("jaccard")};

TEST_CASE("a join in blocks of queries equals one search") {
  const auto workspace = make_workspace({.tables = {random_table(7, 20, 2), random_table(8, 70'000, 2)}});
  const Limits limits{.k = 2};
  const std::vector<Row> rows = Random(0).sample(70'000, 70'000);
  const Neighbours found = workspace->index(Direction::ba, word_jaccard)->search({.queries = rows, .limits = limits});
  Pairs expected;
  for (const Row row : rows) {
    for (const Hit& hit : found.of(row)) {
      expected.push_back({hit.row, row, hit.score});
    }
  }
  merge_repeats(expected, false);
  REQUIRE(expected.size() > 70'000);
  CHECK(workspace->execute({{Direction::ba, word_jaccard, limits}}) == expected);
}

TEST_CASE("the workspace shares what it has made, and lets go of it") {
  const auto workspace = make_workspace({.tables = {random_table(9, 20)}});
  const auto sets = [&] {
    return workspace->token_sets(word_jaccard.tokenization, word_jaccard.weighting, Side::b, Role::index);
  };
  const TokenSets held = sets();
  workspace->release(std::vector{word_jaccard.tokenization});
  CHECK(sets().values.data() == held.values.data());
  workspace->release();
  CHECK(sets().values.data() != held.values.data());
  CHECK(std::ranges::equal(sets().tokens, held.tokens));

  workspace->keep(workspace->index(Direction::ab, word_jaccard));
  const std::weak_ptr<JoinIndex> kept = workspace->index(Direction::ba, word_jaccard);
  CHECK_FALSE(kept.expired());
  CHECK_FALSE(workspace->execute({{Direction::ab, word_jaccard, {}}}).empty());
  CHECK(kept.expired());
  CHECK_HAS(message_of([&] { workspace->require_room(1.234e15); }), "about 1,200,000,000,000,000 pairs");
}

}  // namespace
}  // namespace shallowblocker
