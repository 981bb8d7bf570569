#include <doctest/doctest.h>
#include <fmt/format.h>

#include "plugins/baselines/trial.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// A user's blocker: each row of A with the first k of B. It claims to train on the matches of odd rows.
class FirstRows final : public Blocker {
 public:
  static inline int prepared = 0;

  static std::vector<Option> options() { return {Option::integer("k", "").by_default("1")}; }
  explicit FirstRows(const Options& options) : k_(options["k"].as_number()) {}

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& /*request*/) const override {
    return Prepared(workspace).block(k_);
  }
  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override {
    ++prepared;
    std::vector<std::unique_ptr<Tuning>> tunings;
    tunings.push_back(std::make_unique<Prepared>(workspace));
    return tunings;
  }
  [[nodiscard]] std::vector<Pair> held_out(const Workspace& workspace) const override {
    std::vector<Pair> matches = Blocker::held_out(workspace);
    std::erase_if(matches, [](const Pair& pair) { return pair.a % 2 == 1; });
    return matches;
  }

 private:
  struct Prepared final : Tuning {
    explicit Prepared(const Workspace& workspace) : rows(workspace.rows(Side::a)) {}
    [[nodiscard]] Dial dial() const override { return Dial::count; }
    [[nodiscard]] double loosest() const override { return 100; }
    std::vector<std::optional<double>> needs(std::span<const Pair> matches) override {
      std::vector<std::optional<double>> ranks;
      for (const Pair& match : matches) {
        ranks.emplace_back(match.b + 1);
      }
      return ranks;
    }
    std::vector<double> estimate_pairs(std::span<const double> settings) override {
      return {settings.begin(), settings.end()};
    }
    [[nodiscard]] Options options(double k) const override { return Value::map({{"k", Value::number(k)}}); }
    Pairs block(double k) override {
      Pairs pairs;
      for (Row a = 0; a < rows; ++a) {
        for (Row b = 0; b < k; ++b) {
          pairs.push_back({a, b, 1});
        }
      }
      return pairs;
    }
    std::size_t rows;
  };

  double k_;
};

const std::vector<std::string> tunables = {"tau-join", "k-join", "minhash"};

double recall_of(const Pairs& pairs, std::span<const Pair> matches) {
  return static_cast<double>(count_found(pairs, matches)) / static_cast<double>(matches.size());
}

Pairs first(const Pairs& matches, std::size_t count) {
  return {matches.begin(), matches.begin() + static_cast<std::ptrdiff_t>(count)};
}

}  // namespace

TEST_CASE("a tuning's needs and estimates are those of the blocker that it stands for") {
  for (const int shape : {0, 1, 2}) {
    Linkage data(Random(shape), 150, 100, shape == 0);
    if (shape == 2) {  // The larger table first.
      std::swap(data.tables[0], data.tables[1]);
    }
    for (const std::string& name : tunables) {
      Trial trial({.tables = data.tables});
      const auto tunable = trial->plugin<Blocker>(yaml(name));
      const auto tunings = tunable->prepare(*trial);
      Tuning& tuning = *tunings[std::min<std::size_t>(shape, tunings.size() - 1)];
      const bool threshold = tuning.dial() == Dial::threshold;
      const auto needs = tuning.needs(data.matches);
      const std::vector settings = threshold ? std::vector{needs[0].value_or(0.5), 0.05} : std::vector{2.0, 9.0};
      const std::vector estimates = tuning.estimate_pairs(settings);
      for (std::size_t i = 0; i < settings.size(); ++i) {
        INFO(name, " shape ", shape, " setting ", settings[i]);
        const Pairs pairs = trial.block(tuning.options(settings[i]).set("use", Value::text(name)));
        for (std::size_t m = 0; m < needs.size(); ++m) {
          const double need = needs[m].value_or(threshold ? -1 : 1e9);
          CHECK((count_found(pairs, {&data.matches[m], 1}) == 1) ==
                (threshold ? need >= settings[i] : need <= settings[i]));
        }
        // The sample is the whole table here, so only neighbours that choose each other are left to guess.
        const double tolerance = name == "k-join" && shape == 0 ? 0.34 : 1e-9;
        CHECK(estimates[i] == doctest::Approx(static_cast<double>(pairs.size())).epsilon(tolerance));
      }
    }
  }
}

TEST_CASE("sup reaches the recall on unseen matches, and settles on a blocker that needs none") {
  for (const bool one_table : {false, true}) {
    const Linkage data(Random(5), 900, 300, one_table);
    const auto unseen = std::span(data.matches).subspan(300);
    for (const std::string& name : tunables) {
      std::size_t fewer_pairs = 0;
      for (const double recall : {0.7, 0.95}) {
        INFO(name, " recall ", recall, " one table ", one_table);
        Trial trial({.tables = data.tables, .matches = first(data.matches, 300)});
        const Pairs pairs =
            trial.block(fmt::format("{{use: sup, tune: {}, tokenizers: [word, qgram], recall: {}}}", name, recall));
        CHECK(recall_of(pairs, unseen) >= recall);
        CHECK(std::abs(recall_of(pairs, unseen) - trial.detail("estimated_recall")) < 0.07);
        CHECK_MESSAGE(trial.warnings().empty(), trial.warnings());
        CHECK(pairs.size() > fewer_pairs);
        fewer_pairs = pairs.size();

        const std::string saved = trial.settled().to_string();
        CHECK(yaml(saved)["use"].as_text() == name);
        CHECK((Trial({.tables = data.tables}).block(saved) == pairs));
      }
    }
  }
}

TEST_CASE("sup chooses the contender with the fewest pairs") {
  const Linkage data(Random(6), 400, 400, false);
  Trial trial({.tables = data.tables, .matches = data.matches});
  const std::size_t good = trial.block("{use: sup, tune: tau-join}").size();
  CHECK(trial.block("{use: sup, tune: minhash}").size() > 2 * good);
  CHECK(trial.block("{use: sup, tune: [minhash, tau-join]}").size() == good);
}

TEST_CASE("sup passes over a cheap contender that reaches the recall but could never show it") {
  // Words find 92 of the 100 matches, and 96 are needed for 95% confidence in 0.9. 3-grams find all, at a price.
  std::vector<std::string> a;
  std::vector<std::string> b;
  Pairs matches;
  for (Row row = 0; row < 100; ++row) {
    a.push_back(fmt::format("item{}", row));
    b.push_back(a.back() + (row < 8 ? "s" : ""));
    matches.push_back({row, row, 0});
  }
  Trial trial({.tables = {table_of(a), table_of(b)}, .matches = matches});
  CHECK(count_found(trial.block("{use: sup, tune: tau-join, tokenizers: [word, qgram], weightings: binary}"),
                    matches) >= 96);
  CHECK(trial.warnings().empty());
}

TEST_CASE("sup tunes a user's blocker, prepared once and judged only on what it did not train on") {
  const auto registry = std::make_shared<Registry>();
  registry->add(describe<FirstRows>("first-rows", ""));
  Pairs matches;
  for (Row a = 0; a < 200; ++a) {
    matches.push_back({a, a % 2 == 1 ? 99U : 4U, 0});
  }
  const Table table = table_of(std::vector<std::string>(200, "x"));
  Trial trial({.tables = {table, table}, .matches = matches, .registry = registry});
  CHECK(trial.block("{use: sup, tune: first-rows}").size() == 200 * 5);
  CHECK(FirstRows::prepared == 1);
  CHECK(trial.detail("estimated_recall_low") == doctest::Approx(100 / (100 + 1.959964 * 1.959964)));
}

TEST_CASE("sup says what it cannot do") {
  const Linkage data(Random(8), 200, 0, false);
  Trial few({.tables = data.tables, .matches = first(data.matches, 1)});
  CHECK(count_found(few.block("{use: sup, tune: tau-join}"), few->matches()) == 1);
  CHECK(few.warnings().starts_with("too few known matches"));

  for (const std::string& name : tunables) {
    Trial apart({.tables = {table_of({"a", "b", ""}), table_of({"a", "c", "d"})},
                 .matches = {{0, 0, 0}, {1, 1, 0}, {2, 2, 0}}});
    CHECK(apart.block("{use: sup, tune: " + name + "}").size() == 1);
    CHECK(apart.warnings().starts_with("a recall of 0.9 is out of reach"));
  }

  CHECK_THROWS_WITH_AS(few.block("{use: sup, tune: hvtb}"), doctest::Contains("no threshold or k"), InputError);
  CHECK_THROWS_WITH_AS(few.block("{use: sup, tune: minhash, measures: dice}"), doctest::Contains("no measure to try"),
                       InputError);
}
