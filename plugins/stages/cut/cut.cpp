#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "scoring/options.hpp"
#include "scoring/results.hpp"
#include "selection.hpp"
#include "shallowblocker/forecast.hpp"

namespace shallowblocker::scoring {
namespace {

constexpr double pairs_for_a_match = 2.8;
constexpr double least_k = 3;
constexpr int most_widenings = 2;
/// `k: auto` widens no pool beyond this many pairs.
constexpr double widest_pool = 5e7;

void keep_from(Candidates& pool, double min_score) {
  pool.each_pair([least = static_cast<float>(min_score)](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (batch.pair(i).score < least) {
        batch.drop(i);
      }
    }
  });
}

/// The k that the likely matches call for: a few pairs for each, and a few for each record if there are hardly any.
double fitting_k(Candidates& pool) {
  const double likely =
      pool.require<MatchEstimate>("estimate").likely_matches / static_cast<double>(pool.smaller_rows());
  return std::max(pairs_for_a_match * likely, least_k);
}

/// The budget for `k: auto`. Groups that fill the pool may be larger than it shows, so it may draw again first.
std::size_t automatic_budget(Candidates& pool) {
  const auto rows = static_cast<double>(pool.smaller_rows());
  for (int widenings = 0; pool.adjustable() && widenings < most_widenings; ++widenings) {
    const std::optional<PoolSize> drawn = pool.read<PoolSize>("pool");
    const double wider = std::min(std::ceil(PoolSize::for_each_wanted * fitting_k(pool)), widest_pool / rows);
    if (!drawn || wider < 2 * drawn->k) {
      break;
    }
    pool.draw(wider / PoolSize::for_each_wanted);
  }
  return static_cast<std::size_t>(fitting_k(pool) * rows);
}

class Cut final : public Stage {
 public:
  static std::vector<Option> options() { return cut_options(); }

  explicit Cut(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Labels labels() const override { return Labels::optional; }
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"estimate"},
            .reads_if_written = {"pool"},
            .writes = {"budget"},
            .chooses_k = true,
            .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    const double target = pool.has_matches() ? pool.recall_target().value_or(0) : 0;
    const Value min_score = target > 0 ? min_score_for(target, pool) : options_["min_score"];
    if (pool.has_matches()) {
      pool.settle(Value(options_).set("use", Value::text("cut")).set("min_score", min_score));
    }
    if (!min_score.is_null()) {
      keep_from(pool, min_score.as_number());
    } else if (!pool.for_each_of_a()) {
      const bool automatic = pool.k_is_auto() && target == 0;
      const std::size_t budget = automatic ? automatic_budget(pool) : pool.budget();
      const std::string& whose = options_["best_partner"].as_text();
      select(pool, automatic ? pool.size() : pool.require<MatchEstimate>("estimate").pairs, budget,
             whose == "auto"  ? BestPartner::automatic
             : whose == "all" ? BestPartner::all
                              : BestPartner::none);
      pool.write("budget", Budget{budget});
    }
    if (target > 0) {
      forecast(target, pool);
    }
  }

 private:
  [[nodiscard]] std::size_t needed(const Candidates& pool, double target) const {
    return matches_needed(pool.facts().known_matches, target, options_["confidence"].as_number());
  }

  /// The highest cut that keeps enough of the known matches. The option's, if the pool holds none of them.
  [[nodiscard]] Value min_score_for(double target, Candidates& pool) const {
    const std::vector<float> scores = pool.require<MatchEstimate>("estimate").held_out;
    if (scores.empty()) {
      return options_["min_score"];
    }
    const float min_score = scores[std::min(needed(pool, target), scores.size()) - 1];
    pool.note(fmt::format("Keeping the pairs that score at least {:.4f}, for a recall of {} with {:.0f}% confidence.",
                          min_score, target, 100 * options_["confidence"].as_number()));
    return Value::number(min_score);
  }

  void forecast(double target, Candidates& pool) const {
    std::ignore = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
      const std::size_t found = std::min(count_found(pairs.pairs(), workspace.matches()), needed(pool, target));
      announce_forecast(workspace, static_cast<double>(found) / static_cast<double>(workspace.matches().size() + 1),
                        static_cast<double>(pairs.size()), std::nullopt);
      return Value();
    });
  }

  Options options_;
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(
    shallowblocker::scoring::Cut, "cut",
    "Keeps the best pairs: within the budget, as many as the likely matches call for, or from a score up");
