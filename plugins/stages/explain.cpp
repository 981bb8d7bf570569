#include <algorithm>
#include <cmath>

#include "scoring/results.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/review.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

/// A score of 1 gets log odds that give 1 again in a float.
double log_odds_of(double score) { return score >= 1 ? 20 : portable_log(std::max(score, 1e-30) / (1 - score)); }

float to_four_decimals(double weight) { return static_cast<float>(std::round(1e4 * weight) / 1e4 + 0.0); }

class Explain final : public Stage {
 public:
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"weights"}, .writes = {"explanation"}, .one_machine = true};
  }

  void run(Candidates& pool) const override {
    const auto weights = pool.require<Weights>("weights");
    const Answers& answers = *pool.facts().answers;
    const bool has_answers = weights.correction || !answers.empty();
    Explanation all{weights.names, {}, {}};
    all.names.resize(all.names.size() - (has_answers ? 0 : 1));
    const std::size_t context = 1 + weights.of_columns.size();
    std::ignore = pool.study([&](Workspace& /*tables*/, const PairBatch& batch) {
      all.pairs.assign(batch.pairs().begin(), batch.pairs().end());
      all.weights.resize(batch.size() * all.names.size(), 0);
      parallel_for(batch.size(), 4096, [&](const Chunk& chunk) {
        for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
          const std::span<float> own = std::span(all.weights).subspan(i * all.names.size(), all.names.size());
          const auto value_of = [&](Feature feature) { return is_missing(batch[feature][i]) ? 0 : batch[feature][i]; };
          double rest = log_odds_of(batch.pair(i).score);
          rest -= own[0] = to_four_decimals(weights.prior);
          for (std::size_t column = 0; column < weights.of_columns.size(); ++column) {
            rest -= own[1 + column] = to_four_decimals(value_of(weights.of_columns[column]));
          }
          // The rest is the answer's if the pair has one. Else the context takes what later stages did to the score.
          if (answers.verdict(batch.pair(i))) {
            rest -= own[context] = to_four_decimals(value_of(weights.context));
            own.back() = to_four_decimals(rest);
          } else {
            rest -= weights.correction ? own.back() = to_four_decimals(value_of(*weights.correction)) : 0;
            own[context] = to_four_decimals(rest);
          }
        }
      });
      return Value();
    });
    pool.write("explanation", std::move(all));
  }
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(shallowblocker::scoring::Explain, "explain",
                      "Splits the log odds of each pair's probability into what each column said, and the rest");
