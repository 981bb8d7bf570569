#pragma once

#include <span>
#include <string>

#include "loader/registry.hpp"
#include "shallowblocker/optimizer.hpp"
#include "shallowblocker/option.hpp"
#include "shallowblocker/plan.hpp"
#include "shallowblocker/workspace.hpp"

// A plan as a pipeline holds it, and as a person reads it.

namespace shallowblocker {

/// The declaration of a pipeline's `plan`.
Option plan_key();

/// Whether a checked `plan` has a join with `k: auto`.
bool has_automatic_k(const Value& joins);

/// The plan that a checked `plan` means for these tables, with `auto` worked out for a budget of `k`.
Plan resolve_plan(const Value& joins, const Workspace& workspace, const PlanRequest& request);
/// The same for tables that have these numbers of rows: two, or one in deduplication.
Plan resolve_plan(const Value& joins, std::span<const std::size_t> rows, const PlanRequest& request);

/// A `plan` that resolves to exactly this plan.
Value plan_value(const Plan& plan);

/// One join as a sentence.
std::string explain(const PlannedJoin& join, Workspace& workspace);
/// The same for tables of these names: two, or one in deduplication.
std::string explain(const PlannedJoin& join, Registry& registry, std::span<const std::string> tables);

/// The algorithm that a view's measure names, or null for the pipeline's.
PluginRef own_join(Registry& registry, const View& view);

}  // namespace shallowblocker
