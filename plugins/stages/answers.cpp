#include <algorithm>
#include <array>

#include "shallowblocker/evidence.hpp"
#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

/// 1, unless the pipeline's scores go beyond that.
float top_score(Candidates& pool) {
  if (pool.read<Probabilities>("probability")) {
    return 1;
  }
  const Feature score = pool.feature("score");
  pool.each_pair([&](PairBatch& batch) { std::ranges::transform(batch.pairs(), batch[score].begin(), &Pair::score); });
  return std::max(pool.highest(std::array{score}).front(), 1.0F);
}

class AnswerStage final : public Stage {
 public:
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads_if_written = {"probability"}};
  }

  void run(Candidates& pool) const override {
    const Answers& answers = *pool.facts().answers;
    if (answers.empty()) {
      return;
    }
    const float score = top_score(pool);
    pool.insert(answers.pairs(true));
    pool.each_pair([&](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (const std::optional<bool> is_match = answers.verdict(batch.pair(i))) {
          *is_match ? batch.set_score(i, score) : batch.drop(i);
        }
      }
    });
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(AnswerStage, "answers",
                      "Obeys `answers`: a yes is a pair with the highest score, and a no is no pair");
