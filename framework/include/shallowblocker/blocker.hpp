#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "shallowblocker/pairs.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/tuning.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

/// What pairs are wanted for.
struct BlockRequest {
  double k = 0;       ///< For a blocker that works to a budget: the pairs in all, divided by the smaller table's rows.
  bool pool = false;  ///< A stage will choose among the pairs.
  /// Takes what a saved plan should hold in place of this blocker: a blocker, with what was learned written into its
  /// options, that gives the same pairs without known matches.
  std::function<void(const PluginRef& settled)> settle = [](const PluginRef& /*settled*/) {};
};

/// A method that goes from tables to pairs on its own, without a plan. Every call comes from one thread.
class Blocker : public Plugin {
 public:
  static constexpr Kind kind = Kind::blocker;

  [[nodiscard]] virtual Labels labels() const { return Labels::unused; }
  /// Whether block() heeds the request's k, so that a stage can choose the size of its pool.
  [[nodiscard]] virtual bool adjustable() const { return false; }
  /// Returns pairs in any order; the framework merges repeats.
  [[nodiscard]] virtual Pairs block(Workspace& workspace, const BlockRequest& request) const = 0;

  /// For a blocker whose threshold or k the blocker `sup` can set: one Tuning, or one for each variant that is worth
  /// trying. A model is trained here. Other blockers return none.
  [[nodiscard]] virtual std::vector<std::unique_ptr<Tuning>> prepare(Workspace& /*workspace*/) const { return {}; }
  /// The known matches that can judge a tuned blocker fairly. One that trains on some must leave those out.
  [[nodiscard]] virtual std::vector<Pair> held_out(const Workspace& workspace) const {
    return {workspace.matches().begin(), workspace.matches().end()};
  }
};

}  // namespace shallowblocker
