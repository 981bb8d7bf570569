#pragma once

#include <span>
#include <string>
#include <vector>

#include "loader/registry.hpp"
#include "shallowblocker/optimizer.hpp"

// A plan as a pipeline holds it, and as a person reads it.

namespace shallowblocker {

/// A join of a pipeline's `plan`, which may leave two things to the tables and the budget.
struct WrittenJoin {
  PlannedJoin join;
  bool direction_is_auto = false;
  bool k_is_auto = false;
};

/// One item of a checked `plan`.
WrittenJoin written_join(const Value& join);
std::vector<WrittenJoin> written_joins(const Value& plan);

/// The plan that they mean for this request, and for tables with these numbers of rows: two, or one in deduplication.
Plan resolve_plan(std::span<const WrittenJoin> joins, std::span<const std::size_t> rows, const PlanRequest& request);

/// A `plan` that resolves to exactly this plan.
Value plan_value(const Plan& plan);

/// One join as a sentence, for tables of these names: two, or one in deduplication.
std::string explain(const PlannedJoin& join, Registry& registry, std::span<const std::string> tables);
std::string explain(const PlannedJoin& join, Workspace& workspace);

}  // namespace shallowblocker
