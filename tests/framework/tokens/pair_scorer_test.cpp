#include "shallowblocker/pair_scorer.hpp"

#include <doctest/doctest.h>

#include "instruction_sets.hpp"
#include "random_tables.hpp"

using namespace shallowblocker;
using namespace shallowblocker::testing;

namespace {

double merged_overlap(Combine how, const TokenSets& a, const TokenSets& b, const Pair& pair) {
  double sum = 0;
  const auto others = b.tokens_of(pair.b);
  for (std::size_t i = 0; i < a.length(pair.a); ++i) {
    const auto found = std::ranges::lower_bound(others, a.tokens_of(pair.a)[i]);
    if (found != others.end() && *found == a.tokens_of(pair.a)[i]) {
      sum += combined(how, a.values_of(pair.a)[i], b.values_of(pair.b)[found - others.begin()]);
    }
  }
  return sum;
}

}  // namespace

TEST_CASE("given pairs score as a plain merge of their sets does, on every instruction set") {
  std::ptrdiff_t alike = 0;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    INFO("seed ", seed);
    Random random(seed);
    // Lengths on both sides of each vector's width and each filter's limit, at every place in a cache line.
    const auto vocabulary = pick<std::size_t>(random, {30, 700, 90000});
    const auto most_words = pick<std::size_t>(random, {5, 40, 260});
    const auto workspace =
        make_workspace({.tables = {Table::from_texts(random_texts(random, 60, vocabulary, most_words)),
                                   Table::from_texts(random_texts(random, 90, vocabulary, most_words))}});
    const TokenSets a = workspace->token_sets(yaml("word"), yaml("tfidf"), Side::a, Role::query);
    const TokenSets b = workspace->token_sets(yaml("word"), yaml("tfidf"), Side::b, Role::index);
    const auto measure = workspace->plugin<Measure>(yaml(seed % 2 == 0 ? "cosine" : "jaccard"));
    const Combine how = measure->combine();

    Pairs pairs;
    std::vector<float> expected;
    for (Row row = 0; pairs.size() < 700; row = random.below(4) == 0 ? static_cast<Row>(random.below(a.rows())) : row) {
      const Pair& pair = pairs.emplace_back(Pair{row, static_cast<Row>(random.below(b.rows())), 0});
      const double overlap = merged_overlap(how, a, b, pair);
      const double size = set_size(how, b.values_of(pair.b));
      double score = 0;
      if (overlap > 0) {
        measure->similarities(set_size(how, a.values_of(row)), {&size, 1}, {&overlap, 1}, {&score, 1});
      }
      expected.push_back(static_cast<float>(score));
    }
    alike += std::ranges::count_if(expected, [](float score) { return score > 0; });

    const PairScorer scorer(a, b, measure);
    PairScorer::Scratch scratch;
    on_each_instruction_set([&] {
      std::vector<float> found(pairs.size(), -1);
      scorer.score({}, scratch, {});
      scorer.score(std::span(pairs).first(5), scratch, std::span(found).first(5));
      scorer.score(std::span(pairs).subspan(5), scratch, std::span(found).subspan(5));
      CHECK(found == expected);
    });
  }
  CHECK(alike > 3000);
}
