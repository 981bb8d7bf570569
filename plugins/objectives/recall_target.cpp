#include <algorithm>

#include "shallowblocker/objective.hpp"

namespace {

using namespace shallowblocker;

class RecallTarget final : public Objective {
 public:
  static std::vector<Option> options() {
    return {
        Option::number("recall", "The recall to reach").above(0, 1).inherits("recall"),
        Option::number("time_weight", "What a second costs, in pairs a record").range(0).by_default("0.01"),
    };
  }

  explicit RecallTarget(const Options& options)
      : target_(options["recall"].as_number()), time_weight_(options["time_weight"].as_number()) {}

  [[nodiscard]] bool better(const Outcome& x, const Outcome& y) const override {
    const double x_recall = std::min(x.recall, target_);
    const double y_recall = std::min(y.recall, target_);
    return x_recall != y_recall ? x_recall > y_recall : cost(x) < cost(y);
  }

  [[nodiscard]] std::optional<double> recall_target() const override { return target_; }

 private:
  [[nodiscard]] double cost(const Outcome& outcome) const {
    return outcome.k_effective + time_weight_ * outcome.seconds;
  }

  double target_;
  double time_weight_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(RecallTarget, "recall-target", "The fewest pairs, and least time, that reach a recall");
