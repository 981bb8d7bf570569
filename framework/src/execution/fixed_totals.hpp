#pragma once

#include <vector>

#include "core/interruption.hpp"
#include "execution/memory_executor.hpp"

namespace shallowblocker {

/// Lets stages score a few records as they scored a whole table.
///
/// All that a stage that has settled knows of the other pairs, it knows from the totals of its passes: how many records
/// have a match, where the odds thin out, how common groups are. So a run on the whole table keeps those, and a run on
/// a part is given them in place of its own.
class FixedTotals final : public Executor {
 public:
  /// The stages made other passes than those whose totals were kept, as a later version of one may.
  struct OtherPasses : Interruption {};

  /// It applies to the steps before number `steps`. With `given` it hands those out, and else it keeps the totals.
  FixedTotals(MemoryExecutor& inner, std::size_t steps, const std::vector<Totals>* given)
      : inner_(inner), steps_(steps), given_(given) {}

  [[nodiscard]] const std::vector<Totals>& kept() const { return kept_; }

  void draw(const PlanRequest& request) override;
  [[nodiscard]] std::size_t size() override;
  void reshape(const Shape& shape) override { inner_.reshape(shape); }
  void each_pair(const PairPass& pass) override { inner_.each_pair(pass); }
  void compare(std::span<const Tokenization> tokenizations, const ComparePass& pass) override {
    inner_.compare(tokenizations, pass);
  }
  Totals each_record(std::size_t values, std::size_t totals, const RecordPass& pass) override {
    return exchange(inner_.each_record(values, totals, pass));
  }
  Totals sum(std::size_t totals, Merge merge, const SumPass& pass) override {
    return exchange(inner_.sum(totals, merge, pass));
  }
  Value study(const StudyPass& pass) override { return inner_.study(pass); }
  Clusters cluster(float least, const ClusterPass& pass) override { return inner_.cluster(least, pass); }
  void add(const Plan& joins) override { inner_.add(joins); }
  void insert(const Pairs& pairs) override { inner_.insert(pairs); }
  void follow(const Candidates::Paths& paths, Feature sum) override { inner_.follow(paths, sum); }
  void step_ended(std::size_t step) override;

 private:
  Totals exchange(Totals own);

  MemoryExecutor& inner_;
  std::size_t steps_;
  const std::vector<Totals>* given_;
  std::vector<Totals> kept_;
  std::size_t taken_ = 0;
  bool applies_ = false;
};

}  // namespace shallowblocker
