#include <fmt/format.h>

#include <cmath>

#include "scoring/results.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

constexpr std::size_t enough_to_judge = 20;
constexpr double least_partnered = 0.2;

/// Warns if the tables have more likely matches than the budget has room for.
void advise_on_budget(Candidates& pool, const MatchEstimate& estimate) {
  if (estimate.pairs <= pool.budget() && !pool.k_is_auto()) {
    return;
  }
  const double likely = estimate.likely_matches / static_cast<double>(pool.smaller_rows());
  pool.record("close_pairs_per_record", likely);
  if (likely > 1.1 * pool.k() && likely > 1 && !pool.k_is_auto()) {
    const double suggested = std::ceil(1.5 * likely);
    pool.record("suggested_k", suggested);
    pool.warn(
        fmt::format("k = {} looks too small for this data, which has about {:.1f} likely matches a record, so true "
                    "matches are probably being cut; try -k {}, or -k auto",
                    pool.k(), likely, suggested));
  }
}

/// Warns if two tables have too little spelling in common for the pairs to be trusted.
void advise_on_spelling(Candidates& pool, const MatchEstimate& estimate) {
  if (pool.deduplicating() || pool.searching() || pool.has_vectors() || pool.smaller_rows() < enough_to_judge) {
    return;
  }
  const double share = static_cast<double>(estimate.partnered) / static_cast<double>(pool.smaller_rows());
  pool.record("partnered_share", share);
  if (share < least_partnered) {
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
    if (pool.read<Budget>("budget")) {
      advise_on_budget(pool, estimate);
    }
  }
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(shallowblocker::scoring::Advice, "advice",
                      "Warns if k looks too small, or if two tables have too little spelling in common");
