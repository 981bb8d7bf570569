#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>

#include "plugins/baselines/trial.hpp"
#include "shallowblocker/parallel.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

/// The share of the query that the record holds: a user's measure, not symmetric and with no optional bound.
class Coverage final : public MeasureOf<Coverage, Combine::min> {
 public:
  static double similarity(double overlap, double query, double /*record*/) { return overlap / query; }
  static double required_overlap(double threshold, double query, double /*record*/) { return threshold * query; }
};

/// HVTB as it is defined, pair by pair.
Pairs plain_hvtb(Workspace& workspace) {
  const bool one_table = workspace.deduplicating();
  std::vector<TokenSets> tables = {workspace.token_sets(yaml("word"), yaml("tfidf"), Side::a, Role::query)};
  if (!one_table) {
    tables.push_back(workspace.token_sets(yaml("word"), yaml("tfidf"), Side::b, Role::query));
  }
  std::map<Token, int> frequency;
  for (const TokenSets& sets : tables) {
    for (const Token token : sets.tokens) {
      ++frequency[token];
    }
  }
  std::vector<std::vector<std::set<Token>>> kept;
  for (const TokenSets& sets : tables) {
    kept.emplace_back(sets.rows());
    for (Row row = 0; row < sets.rows(); ++row) {
      std::map<Token, double> values;
      double sum = 0;
      for (std::size_t i = 0; i < sets.length(row); ++i) {
        if (frequency[sets.tokens_of(row)[i]] > 1) {
          sum += values[sets.tokens_of(row)[i]] = sets.values_of(row)[i];
        }
      }
      const double mean = sum / static_cast<double>(sets.length(row));
      const bool level = std::ranges::all_of(values, [&](const auto& entry) { return entry.second == mean; });
      for (const auto& [token, value] : values) {
        if (level || value > mean) {
          kept.back()[row].insert(token);
        }
      }
    }
  }
  Pairs pairs;
  double shared_in_all = 0;
  for (Row a = 0; a < kept.front().size(); ++a) {
    for (Row b = one_table ? a + 1 : 0; b < kept.back().size(); ++b) {
      const auto shared = std::ranges::count_if(kept.front()[a], [&](Token x) { return kept.back()[b].contains(x); });
      if (shared > 0) {
        pairs.push_back({a, b, static_cast<float>(shared)});
        shared_in_all += static_cast<double>(shared);
      }
    }
  }
  const double mean = shared_in_all / static_cast<double>(pairs.size());
  std::erase_if(pairs, [&](const Pair& pair) { return pair.score < mean; });
  return pairs;
}

/// Row i of A and of B share `shared` of their `all` words, and none with another row.
std::vector<Table> pairs_of_similarity(std::size_t rows, std::size_t shared, std::size_t all) {
  std::vector<std::string> a(rows);
  std::vector<std::string> b(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t word = 0; word < all; ++word) {
      const std::string text = fmt::format("r{}w{} ", row, word);
      a[row] += word < shared || word % 2 == 0 ? text : "";
      b[row] += word < shared || word % 2 == 1 ? text : "";
    }
  }
  return {table_of(a), table_of(b)};
}

const std::vector<std::string> blockers = {"hvtb", "ppjoin", "minhash", "tau-join"};

}  // namespace

TEST_CASE("ppjoin equals the oracle to the bit, for every measure and weighting") {
  const auto registry = std::make_shared<Registry>();
  registry->add(describe<Coverage>("coverage", ""));
  std::uint64_t seed = 0;
  std::size_t compared = 0;
  for (const char* measure : {"jaccard", "dice", "cosine", "overlap", "dot", "coverage"}) {
    for (const char* weighting : {"binary", "tfidf", "bm25"}) {
      for (const std::size_t rows : {0, 1, 25, 60, 150}) {
        Random random(++seed);
        Trial trial({.tables = random_tables(random, rows), .join = yaml("exhaustive"), .registry = registry});
        const auto blocker = [&, tokenizer = pick(random, {"word", "word", "qgram"})](const char* name, double tau) {
          return fmt::format("{{use: {}, tokenizer: {}, weighting: {}, measure: {}, tau: {}}}", name, tokenizer,
                             weighting, measure, tau);
        };
        const Pairs all = trial.block(blocker("tau-join", 0));
        // A threshold that is a real score puts pairs exactly on the edge.
        const auto real_score = [&] { return all.empty() ? 0.5 : all[random.below(all.size())].score; };
        for (const double tau : {0.0, real_score(), real_score(), pick(random, {0.2, 1.0 / 3, 0.8, 1.0, 3.0})}) {
          INFO("seed ", seed, ' ', blocker("ppjoin", tau));
          Pairs expected = all;
          std::erase_if(expected, [&](const Pair& pair) { return pair.score < static_cast<float>(tau); });
          CHECK((trial.block(blocker("ppjoin", tau)) == expected));
          compared += expected.size();
        }
      }
    }
  }
  CHECK(compared > 100000);
}

TEST_CASE("hvtb's pruning leaves the pairs of its definition") {
  std::set<double> thresholds;
  for (std::uint64_t seed = 0; seed < 80; ++seed) {
    Random random(seed);
    Trial trial({.tables = random_tables(random, pick<std::size_t>(random, {0, 3, 20, 90}))});
    INFO("seed ", seed);
    CHECK((trial.block("hvtb") == plain_hvtb(*trial)));
    thresholds.insert(trial.detail("least_shared"));
  }
  CHECK(thresholds.contains(1));
  CHECK(thresholds.contains(2));
  CHECK(*thresholds.rbegin() > 2);
}

TEST_CASE("hvtb says when copies of one record decide its mean, and can be told otherwise") {
  std::vector<std::string> texts(30, "name not known at all");
  texts.insert(texts.end(), {"ada lovelace", "lovelace ada"});
  Trial trial({.tables = {table_of(texts)}});
  CHECK(trial.block("hvtb").size() == 30 * 29 / 2);
  CHECK(trial.warnings().starts_with("30 records like '0'"));
  CHECK(trial.block("{use: hvtb, least_shared: 2}").back() == Pair{30, 31, 2});
}

TEST_CASE("minhash pairs collide as often as the theory says, and score their Jaccard similarity") {
  constexpr std::size_t rows = 2000;
  for (const std::size_t shared : {0, 2, 6, 10, 14, 18, 20}) {
    Trial trial({.tables = pairs_of_similarity(rows, shared, 20), .seed = shared});
    const double similarity = static_cast<double>(shared) / 20;
    for (const auto& banding : {std::pair(8, 1), std::pair(32, 4), std::pair(9, 13)}) {
      INFO("similarity ", similarity, " bands ", banding.first, " rows ", banding.second);
      const Pairs pairs =
          trial.block(fmt::format("{{use: minhash, bands: {}, rows: {}}}", banding.first, banding.second));
      const double chance = 1 - std::pow(1 - std::pow(similarity, banding.second), banding.first);
      CHECK(std::abs(static_cast<double>(pairs.size()) - chance * rows) <= 4 * std::sqrt(chance * (1 - chance) * rows));
      CHECK(std::ranges::all_of(pairs, [](const Pair& pair) { return pair.a == pair.b; }));
    }
    double sum = 0;
    for (const Pair& pair : trial.block("{use: minhash, bands: 128, rows: 1}")) {
      sum += pair.score;
    }
    CHECK(std::abs(sum / rows - similarity) < 0.004);
  }
}

TEST_CASE("minhash in one table finds what comparing every two signatures would") {
  Random random(7);
  const std::vector tables = {table_of(random_texts(random, 300, 100, 8))};
  Trial trial({.tables = tables});
  // With every permutation a band, a pair collides unless its score is 0; with one band of all, only if it is 1.
  Pairs equal = trial.block("{use: minhash, bands: 128, rows: 1}");
  const Pairs sharing = trial.block("{use: tau-join, weighting: binary, measure: jaccard, tau: 0}");
  CHECK(count_found(sharing, equal) == equal.size());
  CHECK(equal.size() > sharing.size() * 99 / 100);
  std::erase_if(equal, [](const Pair& pair) { return pair.score < 1; });
  CHECK((trial.block("{use: minhash, bands: 1, rows: 128}") == equal));
  CHECK((trial.block("{use: tau-join, weighting: binary, measure: jaccard, tau: 1}") == equal));
}

TEST_CASE("minhash refuses bands that it cannot make") {
  Trial trial({.tables = {table_of({"x"})}});
  CHECK_THROWS_WITH_AS(trial.block("{use: minhash, bands: 4}"), doctest::Contains("both bands and rows"), InputError);
  CHECK_THROWS_WITH_AS(trial.block("{use: minhash, bands: 33, rows: 4}"), doctest::Contains("need 132 permutations"),
                       InputError);
}

TEST_CASE("bm25 with dot is Lucene's score") {
  Trial trial(
      {.tables = {table_of({"red red fox unheard"}), table_of({"red fox fox", "red", "", "grey old wolf pack"})}});
  // Three documents of mean length 8/3. The query has `red` twice.
  const auto term = [](double df, double tf, double length) {
    return std::log(1 + (3 - df + 0.5) / (df + 0.5)) * tf / (tf + 1.2 * (0.25 + 0.75 * length * 3 / 8));
  };
  const Pairs pairs = trial.block("{use: k-join, weighting: bm25, measure: dot}");
  REQUIRE(pairs.size() == 2);
  CHECK(pairs[0].score == doctest::Approx(2 * term(2, 1, 3) + term(1, 2, 3)).epsilon(1e-6));
  CHECK(pairs[1].score == doctest::Approx(2 * term(2, 1, 1)).epsilon(1e-6));
}

TEST_CASE("the paper's words keep decimals whole, and its TF-IDF has raw counts") {
  Trial trial({.tables = {table_of({"tv tv tv 49.99 1,299.5 v2. 7"}), table_of({"tv tv tv 9.99 1,299.5 v2 .7."})}});
  const auto overlap = [&](const std::string& view) {
    return trial.block("{use: k-join, measure: overlap, " + view + "}").at(0).score;
  };
  CHECK(overlap("weighting: binary") == 7);
  CHECK(overlap("weighting: binary, tokenizer: {use: word, decimals: true}") == 4);
  CHECK(overlap("weighting: {use: tfidf, tf: raw}") == doctest::Approx((3 + 6) * std::log(2)).epsilon(1e-6));
}

TEST_CASE("empty records pair with nothing, and copies with each other") {
  const Table table = table_of({"", "grace hopper", " - ", "grace hopper", ""});
  for (const std::string& blocker : blockers) {
    INFO(blocker);
    const Pairs pairs = Trial({.tables = {table}}).block(blocker);
    REQUIRE(pairs.size() == 1);
    CHECK((pairs[0].a == 1 && pairs[0].b == 3));
    CHECK(Trial({.tables = {table, table}}).block(blocker).size() == 4);
    CHECK(Trial({.tables = {table_of({"", ""}), table}}).block(blocker).empty());
    CHECK(Trial({.tables = {table, table_of({})}}).block(blocker).empty());
  }
}

TEST_CASE("a flood that no memory holds is refused with an estimate") {
  Trial trial({.tables = {table_of(std::vector<std::string>(400000, "n"))}});
  for (const char* blocker : {"hvtb", "ppjoin", "minhash"}) {
    CHECK_THROWS_WITH_AS(trial.block(blocker), doctest::Contains("about 80,000,000,000 pairs"), InputError);
  }
}

TEST_CASE("pairs are the same on any number of threads") {
  Random random(11);
  const std::vector tables = {table_of(random_texts(random, 1200, 2000, 8))};
  for (const char* blocker : {"hvtb", "ppjoin", "minhash"}) {
    Pairs one;
    Pairs many;
    with_threads(1, nullptr, [&] { one = Trial({.tables = tables}).block(blocker); });
    with_threads(3, nullptr, [&] { many = Trial({.tables = tables}).block(blocker); });
    CHECK(one.size() > 100);
    CHECK((one == many));
  }
}

TEST_CASE("a search that pauses to ask for room goes on where it stopped") {
  // Too few rows to be sampled, and the first queries pass the allowance.
  std::vector<std::string> texts(2100, "copy");
  for (int twin = 0; twin < 400; ++twin) {
    texts.push_back(fmt::format("twin{}", twin / 2));
  }
  Trial trial({.tables = {table_of(texts)}});
  with_threads(1, nullptr, [&] {
    CHECK(trial->plugin<Blocker>(yaml("ppjoin"))->block(*trial, {}).size() == 2100 * 2099 / 2 + 200);
  });
}
