#pragma once

#include "execution/executor.hpp"
#include "execution/pair_store.hpp"

namespace shallowblocker {

/// Where the pairs in memory come from: joins on whole tables, or the shortlists of a saved index. Pairs are sorted by
/// (a, b), each once.
class PairSource {
 public:
  /// As Executor::draw.
  [[nodiscard]] virtual Pairs draw(const PlanRequest& request) = 0;
  /// The pairs of joins that a stage adds.
  [[nodiscard]] virtual Pairs join(const Plan& joins) { return workspace().execute(joins); }
  /// The records of the last draw.
  [[nodiscard]] virtual Workspace& workspace() = 0;
  /// Is given all pairs whenever a stage has added some.
  virtual void pool_grew(const Pairs& /*pairs*/) {}

 protected:
  ~PairSource() = default;
};

/// Runs passes on this machine's threads.
class MemoryExecutor final : public Executor {
 public:
  explicit MemoryExecutor(PairSource& source) : source_(source) {}

  /// Sorted by (a, b).
  [[nodiscard]] Pairs& pairs() { return store_.pairs; }

  void draw(const PlanRequest& request) override;
  [[nodiscard]] std::size_t size() override { return store_.pairs.size(); }
  void reshape(const Shape& shape) override { store_.reshape(shape); }
  void each_pair(const PairPass& pass) override { store_.each_pair(pass); }
  void compare(std::span<const Tokenization> tokenizations, const ComparePass& pass) override;
  Totals each_record(std::size_t values, std::size_t totals, const RecordPass& pass) override;
  Totals sum(std::size_t totals, Merge merge, const SumPass& pass) override { return store_.sum(totals, merge, pass); }
  Value study(const StudyPass& pass) override { return store_.study(source_.workspace(), pass); }
  Clusters cluster(float /*least*/, const ClusterPass& pass) override {
    return store_.study(source_.workspace(), pass);
  }
  void add(const Plan& joins) override;
  void insert(const Pairs& pairs) override;
  void follow(const Candidates::Paths& paths, Feature sum) override;

 private:
  PairSource& source_;
  PairStore store_;
};

}  // namespace shallowblocker
