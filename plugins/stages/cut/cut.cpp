#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "expected.hpp"
#include "scoring/keep_from.hpp"
#include "scoring/options.hpp"
#include "scoring/results.hpp"
#include "selection.hpp"
#include "shallowblocker/forecast.hpp"

namespace shallowblocker::scoring {
namespace {

/// `k: auto` keeps every pair from the first probability up. It goes down to the second, or to the third where records
/// come in groups or the variance is this share of the expected matches, since the model is then least sure of its
/// unlikely pairs.
constexpr float always_kept = 0.1F;
constexpr float kept_if_clear = 0.01F;
constexpr float kept_if_doubtful = 0.0005F;
constexpr double doubtful_from = 0.1;
/// The more rows there are, the less likely is a match that has little in its favour.
constexpr float kept_if_doubtful_and_large = 1e-5F;
constexpr double pairs_for_a_match = 2.8;
/// A pool is widened if it is less than this many times the pairs that its matches call for, to twice that.
constexpr double room = PoolSize::for_each_wanted / 2;
constexpr double widest_pool = 5e7;
constexpr double pairs_of_large_pool = 1e6;

/// Groups that fill the pool may be larger than it shows. A flood would fill any pool.
void widen_for_groups(Candidates& pool, ExpectedMatches& expected) {
  const auto rows = static_cast<double>(pool.smaller_rows());
  const std::optional<PoolSize> drawn = pool.read<PoolSize>("pool");
  const double wider = std::min(std::ceil(2 * room * pairs_for_a_match * expected.all() / rows), widest_pool / rows);
  if (!drawn || wider < 2 * drawn->k) {
    return;
  }
  // The records of groups find each other, so their pool has half the pairs that were drawn. If that of a large table
  // has clearly more, the optimizer has already made room for them.
  const auto pairs = static_cast<double>(pool.read<Groups>("groups").value_or(Groups()).drawn_pairs);
  const bool has_room = pairs > std::max(pairs_of_large_pool, 0.7 * drawn->k * rows);
  if (!has_room && !pool.require<Probabilities>("probability").has_flood && pool.adjustable()) {
    pool.draw(wider / PoolSize::for_each_wanted);
    expected = ExpectedMatches(pool);
  }
}

float automatic_score(Candidates& pool, const ExpectedMatches& expected) {
  const auto rows = static_cast<double>(pool.smaller_rows());
  // A record has more rivals to its match in a much larger table.
  const double usual = pool.deduplicating()
                           ? 8 * rows
                           : std::clamp(static_cast<double>(std::ranges::max(pool.facts().rows)), 3.6 * rows, 9 * rows);
  // The model goes by spelling, so it underrates matches that only their meaning shows.
  if (pool.has_vectors() || pool.read<MatchEstimate>("estimate").value_or(MatchEstimate()).are_guesses) {
    return std::min(expected.score_for_pairs(std::max(usual, pairs_for_a_match * expected.all())), always_kept);
  }
  // One pair a record up to a fifth of a match a record, and from there on quickly more.
  const double most =
      std::min(std::max({usual, pairs_for_a_match * expected.all(), expected.all() + 14 * expected.variance()}),
               std::max(rows, 40 * (expected.all() - rows / 5)));
  const bool has_groups = pool.read<Groups>("groups").value_or(Groups()).shared.has_value();
  const float if_doubtful = pool.smaller_rows() < rows_of_large_tables ? kept_if_doubtful : kept_if_doubtful_and_large;
  const float least = has_groups || expected.variance() > doubtful_from * expected.all() ? if_doubtful : kept_if_clear;
  return std::clamp(expected.score_for_pairs(most), least, always_kept);
}

class Cut final : public Stage {
 public:
  static std::vector<Option> options() { return cut_options(); }

  explicit Cut(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Labels labels() const override { return Labels::optional; }
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads_if_written = {"pool", "groups", "estimate", "probability"},
            .writes = {"budget"},
            .chooses_k = true,
            .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    std::optional<ExpectedMatches> expected;
    if (pool.read<Probabilities>("probability") && !pool.searching()) {
      expected.emplace(pool);
    }
    const double target = pool.recall_target().value_or(0);
    const bool is_taught = target > 0 && pool.has_matches();
    Value min_score = is_taught ? min_score_for(target, pool, expected.has_value()) : options_["min_score"];
    if (!is_taught && (target > 0 || (min_score.is_null() && pool.k_is_auto()))) {
      min_score = Value::number(chosen_score(pool, expected));
    }
    if (pool.has_matches() || target > 0) {
      pool.settle(Value(options_)
                      .set("use", Value::text("cut"))
                      .set("min_score", target > 0 ? min_score : options_["min_score"]));
    }
    Budget budget;
    if (!min_score.is_null()) {
      keep_from(pool, min_score.as_number());
    } else if (!pool.for_each_of_a()) {
      const std::string& whose = options_["best_partner"].as_text();
      const auto estimate = pool.read<MatchEstimate>("estimate");
      budget.has_cut = select(pool,
                              expected   ? expected->pairs()
                              : estimate ? estimate->pairs
                                         : pool.size(),
                              pool.budget(),
                              whose == "auto"  ? BestPartner::automatic
                              : whose == "all" ? BestPartner::all
                                               : BestPartner::none);
    }
    if (is_taught) {
      forecast(target, pool);
    }
    if (expected) {
      budget.expected_matches = expected->all();
      pool.write("budget", budget);
    }
  }

 private:
  /// Without known matches: for a recall target, or for `k: auto`.
  static double chosen_score(Candidates& pool, std::optional<ExpectedMatches>& expected) {
    if (!expected) {
      throw InputError("without known matches, only the stage 'probability' can tell how many pairs to keep; give a k");
    }
    widen_for_groups(pool, *expected);
    if (const std::optional<double> target = pool.recall_target()) {
      // The margin is for the model's own error. Very many hopeless pairs add up to matches that are not there.
      const float score = expected->score_for_share(*target + std::min(0.8 * (1 - *target), 0.04));
      return *target > 0.99 ? score : std::max(score, automatic_score(pool, *expected));
    }
    return pool.facts().min_score.value_or(automatic_score(pool, *expected));
  }

  [[nodiscard]] std::size_t needed(const Candidates& pool, double target) const {
    return matches_needed(pool.facts().known_matches, target, options_["confidence"].as_number());
  }

  /// Highest first. `preference` may have fitted its scores to the known matches, so it gives held-out ones.
  static std::vector<float> known_scores(Candidates& pool, bool are_probabilities) {
    if (const auto estimate = pool.read<MatchEstimate>("estimate"); estimate && !are_probabilities) {
      return estimate->held_out;
    }
    const Value listed = pool.study([](Workspace& workspace, const PairBatch& pairs) {
      Value list = Value::list();
      for (const std::size_t i : positions_found(pairs.pairs(), workspace.matches())) {
        list.push_back(Value::number(pairs.pair(i).score));
      }
      return list;
    });
    std::vector<float> scores;
    std::ranges::for_each(listed.items(),
                          [&](const Value& each) { scores.push_back(static_cast<float>(each.as_number())); });
    std::ranges::sort(scores, std::greater());
    return scores;
  }

  /// The highest cut that keeps enough of the known matches. The option's, if the pool holds none of them.
  [[nodiscard]] Value min_score_for(double target, Candidates& pool, bool are_probabilities) const {
    const std::vector<float> scores = known_scores(pool, are_probabilities);
    if (scores.empty()) {
      return options_["min_score"];
    }
    const float min_score = scores[std::min(needed(pool, target), scores.size()) - 1];
    pool.note(fmt::format("Keeping the pairs that score at least {:.4g}, for a recall of {} with {:.0f}% confidence.",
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
    "Keeps the best pairs: within the budget, as many as the expected matches call for, or from a score up");
