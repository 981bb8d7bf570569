#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "scoring/options.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

constexpr int most_widenings = 2;
constexpr double widening = 4;

class Pool final : public Stage {
 public:
  static std::vector<Option> options() { return {pool_size_option("k"), confidence_option()}; }

  explicit Pool(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Labels labels() const override { return Labels::optional; }
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.writes = {"pool"}, .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    double k = std::max(options_["k"].as_number(), PoolSize::for_each_wanted * pool.k());
    pool.draw(k);
    if (const std::optional<double> target = pool.recall_target(); target && pool.has_matches()) {
      k = widen_for(*target, pool, k);
    }
    if (pool.has_matches()) {
      pool.settle(Value(options_).set("use", Value::text("pool")));  // A saved plan's joins draw the last pool.
    }
    pool.write("pool", PoolSize{k});
  }

 private:
  /// Draws again until the pool holds enough known matches, while widening it helps. Returns its last k.
  double widen_for(double target, Candidates& pool, double k) const {
    const double confidence = options_["confidence"].as_number();
    std::int64_t held_before = -1;
    for (int widenings = 0;; ++widenings) {
      const Value too_few = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
        const std::size_t known = workspace.matches().size();
        const std::size_t held = count_found(pairs.pairs(), workspace.matches());
        if (widenings == most_widenings || !pool.adjustable() || held >= matches_needed(known, target, confidence) ||
            std::cmp_less_equal(held, held_before)) {
          warn_if_unsupported(workspace, target, confidence, held);
          return Value();
        }
        workspace.note(fmt::format("The pool holds only {} of the {} known matches, so it is widened to k = {}.", held,
                                   known, widening * k));
        return Value::integer(static_cast<std::int64_t>(held));
      });
      if (too_few.is_null()) {
        return k;
      }
      held_before = too_few.as_integer();
      pool.draw(k *= widening);
    }
  }

  Options options_;
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(shallowblocker::scoring::Pool, "pool",
                      "Draws more pairs than are wanted, for later stages to choose from; for a recall target, until "
                      "they hold enough known matches");
