#include "stages/chain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/budget.hpp"
#include "core/phrases.hpp"

namespace shallowblocker {
namespace {

class RerankerStage final : public Stage {
 public:
  explicit RerankerStage(std::shared_ptr<const Reranker> reranker) : reranker_(std::move(reranker)) {}

  [[nodiscard]] Labels labels() const override { return reranker_->labels(); }
  void run(Candidates& candidates) const override { candidates.state().rerank(*reranker_); }

 private:
  std::shared_ptr<const Reranker> reranker_;
};

}  // namespace

RunFacts RunFacts::of(const Workspace& workspace) {
  return {.rows = {workspace.rows(Side::a), workspace.rows(Side::b)},
          .deduplicating = workspace.deduplicating(),
          .k = workspace.k(),
          .k_is_set = workspace.k_is_set(),
          .seed = workspace.seed(),
          .has_matches = !workspace.matches().empty(),
          .recall = workspace.recall_target(),
          .has_vectors = workspace.table(Side::a).vectors().width > 0};
}

Chain::Chain(Executor& executor, const RunFacts& facts, std::vector<std::shared_ptr<const Stage>> stages)
    : executor_(executor), facts_(facts), stages_(std::move(stages)), settled_(stages_.size()) {}

void Chain::run() {
  produce(stages_.size(), {facts_.k});
  executor_.reshape(shape_ = {});
  speak();
}

void Chain::speak() {
  for (const auto& [position, what] : std::exchange(held_back_, {})) {
    if (const auto* message = std::get_if<Message>(&what)) {
      executor_.say(*message);
    } else {
      executor_.show(std::get<Chart>(what));
    }
  }
}

std::size_t Chain::cut_to_budget() {
  const std::size_t count = executor_.size();
  const std::size_t budget = pair_budget(facts_.k, std::ranges::min(facts_.rows));
  if (!facts_.k_is_set || count <= budget) {
    return count;
  }
  executor_.say({Message::Type::note, fmt::format("Kept the best {} of {}, which is what k = {} allows.",
                                                  with_commas(budget), counted(count, "pair"), facts_.k)});
  Candidates::State state{*this, stages_.size(), {facts_.k}, true};
  Candidates(state).keep_best(budget);
  return budget;
}

void Chain::produce(std::size_t count, const PlanRequest& wanted) {
  if (count == 0) {
    shape_ = {};
    figures_.clear();
    executor_.draw(wanted);
    return;
  }
  std::erase_if(held_back_, [&](const auto& held) { return held.first < count; });
  Candidates::State state{*this, count - 1, wanted};
  Candidates candidates(state);
  stages_[count - 1]->run(candidates);
  Executor& executor = state.ready();
  shape_.values = 0;
  executor.reshape(shape_);
}

Executor& Candidates::State::ready() {
  if (!std::exchange(drawn, true)) {
    chain.produce(position, wanted);
  }
  return chain.executor_;
}

void Candidates::State::draw(const PlanRequest& request) {
  if (!(request.k > 0) || !std::isfinite(request.k)) {
    throw std::logic_error("it drew a pool with a k that is not a number above 0");
  }
  drawn = true;
  chain.produce(position, request);
}

void Candidates::State::say(std::variant<Message, Chart> what) {
  chain.held_back_.emplace_back(position, std::move(what));
  if (!wanted.pool) {
    chain.speak();
  }
}

void Candidates::State::rerank(const Reranker& reranker) {
  drawn = true;
  chain.settled_[position] = chain.executor_.rerank(reranker, [&](double k) { chain.produce(position, pool_of(k)); });
  chain.shape_ = {};
}

std::shared_ptr<const Stage> as_stage(std::shared_ptr<const Reranker> reranker) {
  return std::make_shared<RerankerStage>(std::move(reranker));
}

}  // namespace shallowblocker
