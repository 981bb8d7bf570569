#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "stages/executor.hpp"

namespace shallowblocker {

/// What stages may know of a run without seeing its tables.
struct RunFacts {
  std::array<std::size_t, 2> rows{};
  bool deduplicating = false;
  double k = 0;
  bool k_is_set = false;
  std::uint64_t seed = 0;
  bool has_matches = false;
  std::optional<double> recall = {};
  bool k_is_auto = false;
  bool for_index = false;
  bool searching = false;
  bool has_vectors = false;

  static RunFacts of(const Workspace& workspace);
};

/// A pipeline's stages, on any executor. The last one runs first, and runs those before it when it needs their pairs,
/// so that each can say how many it wants.
class Chain {
 public:
  Chain(Executor& executor, const RunFacts& facts, std::vector<std::shared_ptr<const Stage>> stages);

  /// Leaves the last stage's pairs in the executor, with nothing but their scores.
  void run();
  /// Holds the pairs to a k that the user set, and returns their number.
  std::size_t cut_to_budget();

  /// For each stage, what it settled on, or null.
  [[nodiscard]] const std::vector<PluginRef>& settled() const { return settled_; }

 private:
  friend class Candidates;
  friend struct Candidates::State;

  /// Runs the first `count` stages for these pairs.
  void produce(std::size_t count, const PlanRequest& wanted);
  /// Passes on what was held back.
  void speak();

  Executor& executor_;
  RunFacts facts_;
  std::vector<std::shared_ptr<const Stage>> stages_;
  std::vector<PluginRef> settled_;
  Shape shape_;
  std::vector<std::string> feature_names_;
  std::map<std::string, double> figures_;
  /// Of stages that may be run again.
  std::vector<std::pair<std::size_t, std::variant<Message, Chart>>> held_back_;
};

/// One call of a stage.
struct Candidates::State {
  Chain& chain;
  std::size_t position;
  PlanRequest wanted;
  bool drawn = false;

  /// A pool of this k, for the same records as `wanted` is.
  [[nodiscard]] PlanRequest pool_of(double k) const { return {k, true, wanted.each_of_a * k / wanted.k}; }

  /// The executor, with the earlier stages' pairs in it.
  Executor& ready();
  void draw(const PlanRequest& request);
  void say(std::variant<Message, Chart> what);
  /// Runs a reranker as this stage.
  void rerank(const Reranker& reranker);
};

/// A plugin of the kind `reranker`, as a stage for one machine.
std::shared_ptr<const Stage> as_stage(std::shared_ptr<const Reranker> reranker);

}  // namespace shallowblocker
