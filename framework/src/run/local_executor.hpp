#pragma once

#include <functional>
#include <memory>

#include "stages/executor.hpp"
#include "stages/pair_store.hpp"

namespace shallowblocker {

/// Runs stages on this machine's threads.
class LocalExecutor final : public Executor {
 public:
  /// Gives pairs sorted by (a, b), each once, as Executor::draw asks for them.
  using Source = std::function<Pairs(const PlanRequest& request)>;

  LocalExecutor(Workspace& workspace, Source source, bool adjustable)
      : workspace_(workspace), source_(std::move(source)), adjustable_(adjustable) {}

  /// Is given all pairs whenever a stage has added some.
  std::function<void(const Pairs&)> on_added = [](const Pairs& /*pairs*/) {};

  /// Finds the pairs that a stage adds, in place of execute_joins().
  std::function<Pairs(std::span<const AddedJoin>)> run_joins = {};

  /// Sorted by (a, b).
  [[nodiscard]] Pairs& pairs() { return store_.pairs; }

  void draw(const PlanRequest& request) override;
  [[nodiscard]] bool adjustable() const override { return adjustable_; }
  [[nodiscard]] std::size_t size() override { return store_.pairs.size(); }
  void reshape(const Shape& shape) override { store_.reshape(shape); }
  void each_pair(const PairPass& pass) override { store_.each_pair(pass); }
  void compare(std::span<const PluginRef> tokenizers, const ComparePass& pass) override;
  Totals each_record(std::size_t values, std::size_t totals, const RecordPass& pass) override;
  Totals sum(std::size_t totals, Merge merge, const SumPass& pass) override { return store_.sum(totals, merge, pass); }
  Value study(const StudyPass& pass) override { return store_.study(workspace_, pass); }
  PluginRef rerank(const Reranker& reranker, const std::function<void(double k)>& draw) override;
  void add(std::span<const AddedJoin> joins) override;
  void follow(const Candidates::Paths& paths, Feature sum) override;
  void say(const Message& message) override;
  void show(const Chart& chart) override;
  void record(const std::string& name, double figure) override { workspace_.record(name, figure); }

 private:
  Workspace& workspace_;
  Source source_;
  bool adjustable_;
  PairStore store_;
};

/// A stage for a plugin that asks for it as a reranker.
std::shared_ptr<const Reranker> as_reranker(std::shared_ptr<const Stage> stage);

}  // namespace shallowblocker
