#include "scoring/keep_from.hpp"

namespace {

using namespace shallowblocker;

class MinScore final : public Stage {
 public:
  static std::vector<Option> options() { return {Option::number("score", "The least score that is kept").range(0)}; }

  explicit MinScore(const Options& options) : least_(options["score"].as_number()) {}

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override { return {.queries_apart = true}; }
  void run(Candidates& pool) const override { scoring::keep_from(pool, least_); }

 private:
  double least_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(MinScore, "min-score", "Keeps the pairs from a score up");
