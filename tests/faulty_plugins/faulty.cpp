#include <unistd.h>

#include <cstdlib>

#include "shallowblocker/blocker.hpp"

namespace {

using namespace shallowblocker;

class Faulty final : public Blocker {
 public:
  static std::vector<Option> options() {
    return {Option::choice("fault", {"none", "factory", "refusal", "exception", "number", "row", "abort", "slow"},
                           "What goes wrong")
                .by_default("none")};
  }

  explicit Faulty(const Options& options) : fault_(options["fault"].as_text()) {
    if (fault_ == "factory") {
      throw std::runtime_error("no licence");
    }
    if (fault_ == "refusal") {
      throw InputError("these options do not mix");
    }
  }

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& /*request*/) const override {
    if (fault_ == "exception") {
      throw std::runtime_error("out of luck");
    }
    if (fault_ == "number") {
      throw 7;
    }
    if (fault_ == "abort") {
      std::abort();
    }
    if (fault_ == "slow") {
      Progress progress = workspace.progress("Dawdling", 3000);
      for (int step = 0; step < 3000; ++step) {
        usleep(10'000);
        progress.advance(1);
      }
    }
    return {{0, fault_ == "row" ? Row{1'000'000} : Row{1}, 0.5F}};
  }

 private:
  std::string fault_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Faulty, "faulty", "Fails as it is told to");
