#include <shallowblocker/evidence.hpp>
#include <shallowblocker/stage.hpp>

using namespace shallowblocker;

class SameInitial final : public Stage {
 public:
  Declaration declare(const RunFacts& /*run*/) const override { return {.writes = {"initial"}, .queries_apart = true}; }

  void run(Candidates& candidates) const override {
    const Feature initial = candidates.feature("initial");
    candidates.compare({}, [&](Workspace& part, PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const std::string_view a = part.table(Side::a).text(batch.pair(i).a);
        const std::string_view b = part.table(Side::b).text(batch.pair(i).b);
        batch[initial][i] = a.substr(0, 1) == b.substr(0, 1) ? 1 : 0;
      }
    });
    candidates.write("initial", Evidence{.share = 0.2});
  }
};

SHALLOWBLOCKER_PLUGIN(SameInitial, "same-initial", "Counts it for a pair if both records start alike");
