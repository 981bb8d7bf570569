#pragma once

#include <optional>
#include <span>

#include "shallowblocker/workspace.hpp"

namespace shallowblocker::estimators {

/// The joins that a shortcut would stand in for.
struct ExactJoins {
  std::span<const View> views;  ///< The cheapest last.
  Direction direction;
  std::uint64_t k;  ///< For each query, in each view.
  double queries;   ///< Also those of the other direction, if the shortcut is to serve for that too.
  double scale;     ///< As in a PlanRequest.
};

/// A plan for `quality: auto` that draws on a quick and approximate join.
///
/// It tries each of `joins` on each view, and takes the first that finds nearly all of a sample's pairs that are close
/// or stand out in any view. Where none does, the pipeline's join looks for the rest in the first view, as deep as that
/// takes; or if that is slow, two of them serve together on two views, provided that they lose little. There is no plan
/// if the exact joins are cheap, or if it would not be clearly quicker than they are.
std::optional<Plan> shortcut(Workspace& workspace, const ExactJoins& exact, std::span<const PluginRef> joins);

}  // namespace shallowblocker::estimators
