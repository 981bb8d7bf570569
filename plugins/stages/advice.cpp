#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "scoring/results.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

/// Says what is expected of the pairs that were kept, and warns if the budget has no room for the matches.
void advise_on_budget(Candidates& pool, const Budget& budget) {
  constexpr double fixed_point = 0x1p30;
  const double least = pool.facts().min_score.value_or(0);
  const auto add_scores = [&](const PairBatch& batch, std::span<std::int64_t> totals) {
    for (const Pair& pair : batch.pairs()) {
      totals[0] += pair.score < static_cast<float>(least) ? 0 : static_cast<std::int64_t>(pair.score * fixed_point);
    }
  };
  const double expected = budget.expected_matches;
  const double kept = std::min(static_cast<double>(pool.sum(1, add_scores).front()) / fixed_point, expected);
  const double share = expected < 0.5 ? 1 : kept / expected;
  pool.record("expected_matches", std::round(expected));
  pool.record("expected_share_kept", share);
  if (!pool.pooled()) {
    pool.note(expected < 0.5 ? "Expected matches: none."
                             : fmt::format("Expected matches: about {}, of which the pairs hold {:.1f}%.",
                                           fmt::group_digits(std::llround(expected)), std::floor(1000 * share) / 10));
  }
  const double for_a_record = std::round(10 * expected / static_cast<double>(pool.smaller_rows())) / 10;
  if (budget.has_cut && for_a_record > std::max(share < 0.8 ? pool.k() / 1.5 : 1.1 * pool.k(), 1.0)) {
    const double suggested = std::ceil(1.5 * for_a_record);
    pool.record("suggested_k", suggested);
    pool.warn(
        fmt::format("k = {} looks too small for this data, which has about {:.1f} likely matches a record, so true "
                    "matches are probably being cut; try -k {}, or -k auto",
                    pool.k(), for_a_record, suggested));
  }
}

/// Warns if two tables have too little spelling in common for the pairs to be trusted.
void advise_on_spelling(Candidates& pool, const MatchEstimate& estimate) {
  if (pool.deduplicating() || pool.searching() || pool.has_vectors()) {
    return;
  }
  const double share = static_cast<double>(estimate.partnered) / static_cast<double>(pool.smaller_rows());
  pool.record("partnered_share", share);
  if (estimate.are_guesses) {
    pool.warn(fmt::format(
        "only {:.0f}% of the smaller table's records are spelled anything like one of the other, so most pairs are "
        "guesses. If the tables use other words for the same things, as in two languages, try --embed "
        "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
        100 * share));
  }
}

class Advice final : public Stage {
 public:
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"estimate"}, .reads_if_written = {"budget"}, .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    const auto estimate = pool.require<MatchEstimate>("estimate");
    advise_on_spelling(pool, estimate);
    if (const std::optional<Budget> budget = pool.read<Budget>("budget")) {
      advise_on_budget(pool, *budget);
    }
  }
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(shallowblocker::scoring::Advice, "advice",
                      "Says how many matches are expected, and warns if k looks too small or if two tables have too "
                      "little spelling in common");
