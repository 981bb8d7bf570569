#include "advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace shallowblocker::mutual {
namespace {

constexpr double pairs_for_a_match = 2.8;
constexpr double least_k = 3;
constexpr std::size_t enough_to_judge = 20;
constexpr double least_partnered = 0.2;

double matches_a_record(const Candidates& pool, const Evidence& evidence) {
  return evidence.likely_matches() / static_cast<double>(pool.smaller_rows());
}

}  // namespace

double fitting_k(const Candidates& pool, const Evidence& evidence) {
  return std::max(pairs_for_a_match * matches_a_record(pool, evidence), least_k);
}

void advise_on_budget(Candidates& pool, const Evidence& evidence) {
  if (evidence.pairs() <= pool.budget() && !pool.k_is_auto()) {
    return;
  }
  const double likely = matches_a_record(pool, evidence);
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

void advise_on_spelling(Candidates& pool, const Evidence& evidence) {
  if (pool.deduplicating() || pool.searching() || pool.has_vectors() || pool.smaller_rows() < enough_to_judge) {
    return;
  }
  const double share = static_cast<double>(evidence.partnered()) / static_cast<double>(pool.smaller_rows());
  pool.record("partnered_share", share);
  if (share < least_partnered) {
    pool.warn(fmt::format(
        "only {:.0f}% of the smaller table's records are spelled anything like one of the other, so most pairs are "
        "guesses. If the tables use other words for the same things, as in two languages, try --embed "
        "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
        100 * share));
  }
}

}  // namespace shallowblocker::mutual
