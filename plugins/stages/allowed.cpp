#include "shallowblocker/stage.hpp"

namespace {

using namespace shallowblocker;

class Allowed final : public Stage {
 public:
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override { return {.queries_apart = true}; }

  void run(Candidates& pool) const override {
    pool.compare({}, [](Workspace& part, PairBatch& batch) {
      const PairRules& rules = part.rules();
      for (std::size_t i = 0; i < batch.size(); ++i) {
        if (!rules.allow(batch.pair(i).a, batch.pair(i).b)) {
          batch.drop(i);
        }
      }
    });
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Allowed, "allowed",
                      "Drops the pairs that a blocker or a stage has given against `must_agree` or `must_differ`");
