#pragma once

#include <any>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "core/run_log.hpp"
#include "execution/executor.hpp"
#include "pipeline/stage_list.hpp"

namespace shallowblocker {

/// Runs a pipeline's stages, whether the pairs come from joins on whole tables, from a saved index or from a cluster's
/// partitions. The last stage runs first, and runs those before it when it needs their pairs, so that each can say how
/// many it wants.
class Driver {
 public:
  /// All but the facts must outlive it.
  Driver(std::span<const StageStep> steps, const RunFacts& facts, Executor& executor, RunLog& log);

  /// Leaves the last stage's pairs in the executor, with nothing but their scores.
  void run();
  /// Holds the pairs to a k that the user set, and returns their number. Those answered with yes always stay.
  std::size_t cut_to_budget();

  /// For each step, what it settled on, or null.
  [[nodiscard]] const std::vector<PluginRef>& settled() const { return settled_; }
  /// The result `clusters`, `explanation` or `review`, if a stage has written it.
  template <typename T>
  [[nodiscard]] std::optional<T> take(std::string_view name) {
    for (auto& [origin, value] : values_) {
      if (T* found = std::any_cast<T>(&value); found != nullptr && origin.name == name) {
        return std::move(*found);
      }
    }
    return std::nullopt;
  }

 private:
  friend class Candidates;
  friend struct Candidates::State;

  /// A feature or a typed value, and the step that made it.
  struct Origin {
    std::string name;
    std::size_t step;
  };

  /// Runs the first `count` stages for these pairs.
  void produce(std::size_t count, const PlanRequest& wanted);
  /// Whether a step after this one reads the name before another writes it anew.
  [[nodiscard]] bool is_read_after(std::size_t step, std::string_view name) const;
  /// Whether it is to outlast this step.
  [[nodiscard]] bool lasts(std::size_t step, const Origin& origin) const;
  /// Passes on what was held back.
  void speak();

  std::span<const StageStep> steps_;
  RunFacts facts_;
  Executor& executor_;
  RunLog& log_;
  std::vector<PluginRef> settled_;
  Shape shape_;
  std::vector<Origin> features_;  ///< By number.
  std::vector<std::pair<Origin, std::any>> values_;
  /// Of stages that may be run again.
  std::vector<std::pair<std::size_t, std::variant<Message, Chart>>> held_back_;
};

/// One call of a stage.
struct Candidates::State {
  Driver& driver;
  std::size_t position;
  PlanRequest wanted;
  bool drawn = false;

  /// A pool of this k, for the same records as `wanted` is.
  [[nodiscard]] PlanRequest pool_of(double k) const;
  /// The executor, with the earlier stages' pairs in it.
  Executor& ready();
  void draw(const PlanRequest& request);
  void say(std::variant<Message, Chart> what);
  /// The feature of this name, if there is one. Throws if it is an earlier stage's, which this one does not declare.
  std::optional<Feature> existing_feature(const std::string& name);
  /// Throws unless the stage has declared that it reads or writes this.
  void require_declared(const std::string& name) const;
};

}  // namespace shallowblocker
