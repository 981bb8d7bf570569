#include <shallowblocker/objective.hpp>

using namespace shallowblocker;

class PricedPairs final : public Objective {
 public:
  static std::vector<Option> options() {
    return {Option::number("recall", "More is worth nothing").above(0, 1).inherits("recall")};
  }

  explicit PricedPairs(const Options& options) : recall_(options["recall"].as_number()) {}

  [[nodiscard]] bool better(const Outcome& x, const Outcome& y) const override { return worth(x) > worth(y); }
  [[nodiscard]] std::optional<double> recall_target() const override { return recall_; }

 private:
  [[nodiscard]] double worth(const Outcome& outcome) const {
    const double price = outcome.k_effective / 100 + outcome.pairs / 10000 + (outcome.seconds > 60 ? 1 : 0);
    return std::min(outcome.recall, recall_) - price;
  }

  double recall_;
};

SHALLOWBLOCKER_PLUGIN(PricedPairs, "released", "Recall up to a target, less a price for pairs");
