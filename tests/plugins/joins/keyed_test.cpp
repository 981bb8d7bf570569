#include <doctest/doctest.h>

#include <map>
#include <set>

#include "random_tables.hpp"
#include "shallowblocker/parallel.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

using Key = std::vector<Token>;

/// The keyed join's definition, with every key written out.
class KeyOracle {
 public:
  KeyOracle(const JoinInput& input, std::size_t heads, std::size_t most, bool threes)
      : input_(input), heads_(heads), most_(most), threes_(threes) {
    for (const Token token : input.records.tokens) {
      ++in_records_[token];
    }
    in_queries_.insert(input.queries.tokens.begin(), input.queries.tokens.end());
    for (Row row = 0; row < input.records.rows(); ++row) {
      const Key own = heads_of(input.records, row);
      by_heads_[own].push_back(row);
      for (const Key& key : keys_of(own)) {
        by_key_[key].push_back(row);
      }
    }
  }

  std::set<Row> met_by(Row query) {
    const Key own = heads_of(input_.queries, query);
    std::set<Row> met;
    for (const Key& key : keys_of(own)) {
      if (const std::vector<Row>& rows = by_key_[key]; rows.size() <= most_) {
        met.insert(rows.begin(), rows.end());
      }
    }
    if (const std::vector<Row>& copies = by_heads_[own]; !own.empty()) {
      met.insert(copies.data(), copies.data() + std::min(copies.size(), most_));
    }
    return met;
  }

 private:
  Key heads_of(const TokenSets& sets, Row row) {
    Key heads;
    for (const Token token : sets.tokens_of(row)) {
      if (heads.size() < heads_ && in_queries_.contains(token) && in_records_[token] > (input_.self_join ? 1 : 0)) {
        heads.push_back(token);
      }
    }
    return heads;
  }

  [[nodiscard]] std::vector<Key> keys_of(const Key& heads) const {
    std::vector<Key> keys;
    for (std::size_t i = 0; i < heads.size(); ++i) {
      for (std::size_t j = i; j < heads.size(); ++j) {
        keys.push_back({heads[i], heads[j]});
        const bool common =
            std::uint64_t{input_.whole.in_all[heads[i]]} * input_.whole.in_all[heads[j]] >= 4 * input_.whole.records;
        for (std::size_t l = j + 1; l < heads.size() && i < 2 && i < j && common && threes_; ++l) {
          keys.push_back({heads[i], heads[j], heads[l]});
        }
      }
    }
    return keys;
  }

  const JoinInput& input_;
  std::size_t heads_;
  std::size_t most_;
  bool threes_;
  std::map<Token, int> in_records_;
  std::set<Token> in_queries_;
  std::map<Key, std::vector<Row>> by_key_;
  std::map<Key, std::vector<Row>> by_heads_;
};

}  // namespace

TEST_CASE("the keyed join gives the exhaustive join's hits among the records that share a key") {
  std::size_t hits = 0;
  std::size_t most_met = 0;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::size_t rows = seed < 2 ? 9000 : pick<std::size_t>(random, {1, 30, 300});
    const auto vocabulary = seed < 2 ? 3000 : pick<std::size_t>(random, {4, 60, 600});
    std::vector<Table> tables;
    for (std::size_t count = 1 + seed % 2; count > 0; --count) {
      tables.push_back(Table::from_texts(random_texts(random, rows + count * 7, vocabulary, 9)));
    }
    const auto workspace = make_workspace({.tables = tables});
    const Value weighting = yaml(pick<const char*>(random, {"binary", "tfidf", "bm25"}));
    JoinInput input{workspace->token_sets(yaml("word"), weighting, Side::a, Role::query),
                    workspace->token_sets(yaml("word"), weighting, Side::b, Role::index),
                    workspace->plugin<Measure>(yaml(pick<const char*>(random, {"cosine", "jaccard", "dot"}))),
                    tables.size() == 1, whole_tokens(*workspace, yaml("word"))};
    const auto heads = seed < 2 ? 8 : pick<std::size_t>(random, {1, 3, 8});
    const auto most = pick<std::size_t>(random, {2, 5, 20, 200});
    const Limits limits{pick(random, {0.0, 0.3}), pick(random, {0.0, 0.6}),
                        pick<std::uint64_t>(random, {1, 4, unlimited})};
    const std::vector<Row> queries = random.sample(input.queries.rows(), 150);

    const bool threes = seed % 5 != 4;
    std::array<std::vector<PairRules::Code>, 2> codes;
    for (std::size_t side = 0; seed % 4 > 1 && side < tables.size(); ++side) {
      std::generate_n(std::back_inserter(codes.at(side)), tables[side].rows(), [&] { return random.below(3); });
      input.rules = {1, false, {codes[0], codes.at(side)}};
    }

    Neighbours found;
    with_threads(1 + seed % 3, nullptr, [&] {
      const std::string keyed = "{use: keyed, tokens: " + std::to_string(heads) + ", group: " + std::to_string(most) +
                                (threes ? ", threes_from: 0}" : "}");
      found = workspace->plugin<Join>(yaml(keyed))->index(input)->search({queries, limits});
    });
    const Neighbours all = workspace->plugin<Join>(yaml("exhaustive"))->index(input)->search({queries, {}});
    KeyOracle oracle(input, heads, most, threes);
    for (std::size_t i = 0; i < queries.size(); ++i) {
      const std::set<Row> met = oracle.met_by(queries[i]);
      std::vector<Hit> expected;
      for (const Hit& hit : all.of(i)) {
        if (met.contains(hit.row) && input.rules.allow(queries[i], hit.row) && expected.size() < limits.k &&
            hit.score >= limits.least_score(expected.empty() ? hit.score : expected.front().score)) {
          expected.push_back(hit);
        }
      }
      REQUIRE(std::ranges::equal(found.of(i), expected));
      hits += expected.size();
      most_met = std::max(most_met, met.size());
    }
  }
  CHECK(hits > 3000);
  CHECK(most_met > 150);
}
