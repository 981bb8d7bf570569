#pragma once

#include "shallowblocker/plan.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

/// What a plan is wanted for.
struct PlanRequest {
  double k = 0;       ///< The budget: the plan may return k times as many pairs as the smaller table has rows.
  bool pool = false;  ///< A stage will choose among the pairs, so the plan should use all of that budget.
  /// If above 0, the budget is meant as this many pairs for each record of A, which should then be the queries.
  double each_of_a = 0;
  /// If the workspace holds a sample, as on a cluster: the plan is for tables with this many times its rows.
  double scale = 1;
  /// Only the likely matches of the pool will be kept, however many they are. The plan may then return fewer pairs than
  /// the budget allows, and more for records in large groups.
  bool only_likely = false;
};

/// Chooses a plan, which is a list of joins, for the tables at hand.
class Optimizer : public Plugin {
 public:
  static constexpr Kind kind = Kind::optimizer;

  [[nodiscard]] virtual Labels labels() const { return Labels::unused; }

  /// Called from one thread. The plan may depend only on the tables, the known matches, the options and the seed.
  [[nodiscard]] virtual Plan plan(Workspace& workspace, const PlanRequest& request) const = 0;
};

}  // namespace shallowblocker
