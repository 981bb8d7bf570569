#include "shallowblocker/objective.hpp"

namespace {

using namespace shallowblocker;

class Linear final : public Objective {
 public:
  static std::vector<Option> options() {
    return {
        Option::number("pair_weight", "The recall that one more pair a record must bring to be worth it").range(0),
        Option::number("time_weight", "The recall that one more second must bring").range(0),
    };
  }

  explicit Linear(const Options& options)
      : pair_weight_(options["pair_weight"].as_number()), time_weight_(options["time_weight"].as_number()) {}

  [[nodiscard]] bool better(const Outcome& x, const Outcome& y) const override { return worth(x) > worth(y); }

 private:
  [[nodiscard]] double worth(const Outcome& outcome) const {
    return outcome.recall - pair_weight_ * outcome.k_effective - time_weight_ * outcome.seconds;
  }

  double pair_weight_;
  double time_weight_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Linear, "linear", "The most recall, less a price for pairs and for time");
