#include "run/local_executor.hpp"

#include <utility>

#include "run/workspace_state.hpp"
#include "stages/chain.hpp"
#include "stages/paths.hpp"

namespace shallowblocker {
namespace {

class EarlierStages final : public Pool {
 public:
  EarlierStages(LocalExecutor& executor, std::function<void(double)> draw)
      : executor_(executor), draw_(std::move(draw)) {}

  [[nodiscard]] Pairs draw(double k) override {
    draw_(k);
    executor_.reshape({});
    return std::exchange(executor_.pairs(), {});
  }
  [[nodiscard]] bool adjustable() const override { return executor_.adjustable(); }

 private:
  LocalExecutor& executor_;
  std::function<void(double)> draw_;
};

class StageReranker final : public Reranker {
 public:
  explicit StageReranker(std::shared_ptr<const Stage> stage) : stage_(std::move(stage)) {}

  [[nodiscard]] Labels labels() const override { return stage_->labels(); }

  [[nodiscard]] Pairs rerank(Workspace& workspace, Pool& pool) const override {
    LocalExecutor executor(
        workspace, [&](const PlanRequest& request) { return pool.draw(request.k); }, pool.adjustable());
    Chain chain(executor, RunFacts::of(workspace), {stage_});
    chain.run();
    if (const PluginRef& settled = chain.settled().front(); !settled.is_null()) {
      workspace.settle(Kind::reranker, settled);
    }
    return std::move(executor.pairs());
  }

 private:
  std::shared_ptr<const Stage> stage_;
};

}  // namespace

void LocalExecutor::draw(const PlanRequest& request) {
  store_ = {};
  store_ = PairStore(source_(request));
}

void LocalExecutor::compare(std::span<const PluginRef> /*tokenizers*/, const ComparePass& pass) {
  store_.all_pairs([&](PairBatch& batch) { pass(workspace_, batch); });
}

Totals LocalExecutor::each_record(std::size_t values, std::size_t totals, const RecordPass& pass) {
  const std::size_t first_of_b = workspace_.deduplicating() ? 0 : workspace_.rows(Side::a);
  PairStore::RecordOutput output =
      store_.each_record({first_of_b, 0, first_of_b + workspace_.rows(Side::b)}, values, totals, pass);
  for (Buffer<double>& by_record : output.values) {
    store_.values.push_back({std::move(by_record), {}, first_of_b});
  }
  return std::move(output.totals);
}

void LocalExecutor::add(std::span<const AddedJoin> joins) {
  // A stage is the only one to know these views, so nothing else needs their tokens.
  const Pairs added = run_joins ? run_joins(joins) : execute_joins(workspace_, joins);
  for (const AddedJoin& each : joins) {
    workspace_.forget(each.join.view.tokenizer);
  }
  store_.absorb(added, std::nullopt);
  on_added(store_.pairs);
}

void LocalExecutor::follow(const Candidates::Paths& paths, Feature sum) {
  const std::size_t rows = workspace_.rows(Side::a);
  store_.absorb(finish_paths(sum_paths(store_, {0, 0, rows}, rows, paths), paths.least_sum), sum);
  on_added(store_.pairs);
}

void LocalExecutor::say(const Message& message) {
  if (message.type == Message::Type::warning) {
    workspace_.warn(message.text);
  } else if (message.type == Message::Type::note) {
    workspace_.note(message.text);
  } else {
    workspace_.detail(message.text);
  }
}

void LocalExecutor::show(const Chart& chart) { workspace_.state().charts.push_back(chart); }

PluginRef LocalExecutor::rerank(const Reranker& reranker, const std::function<void(double k)>& draw) {
  EarlierStages pool(*this, draw);
  Pairs pairs = reranker.rerank(workspace_, pool);
  merge_repeats(pairs, workspace_.deduplicating());
  store_ = PairStore(std::move(pairs));
  auto settled = workspace_.state().settled.extract(Kind::reranker);
  return settled ? settled.mapped() : PluginRef();
}

std::shared_ptr<const Reranker> as_reranker(std::shared_ptr<const Stage> stage) {
  return std::make_shared<StageReranker>(std::move(stage));
}

}  // namespace shallowblocker
