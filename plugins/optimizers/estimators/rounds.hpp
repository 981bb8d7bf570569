#pragma once

#include <optional>
#include <span>

#include "shallowblocker/workspace.hpp"

namespace shallowblocker::estimators {

/// The exact joins that a pool would take.
struct ExactJoins {
  std::span<const View> views;  ///< The cheapest last.
  Direction direction;
  std::uint64_t k;   ///< For each query, in each view.
  double queries;    ///< Also those of the other direction, if the plan is to serve for that too.
  double scale;      ///< As in a PlanRequest.
  bool only_likely;  ///< The same.
};

/// A plan for `quality: auto` that draws a pool in rounds, the cheapest first. There is none if the exact joins are
/// cheap.
///
/// A sample of queries is searched exactly, and a round is added only if it finds enough of that sample's likely
/// matches to be worth its counted work. The rounds are one of the `shortcuts` for each view, the pipeline's join for
/// what they leave, and a deeper join for the records of large groups. The work of each grows in step with the rows.
std::optional<Plan> plan_rounds(Workspace& workspace, const ExactJoins& exact, std::span<const PluginRef> shortcuts);

}  // namespace shallowblocker::estimators
