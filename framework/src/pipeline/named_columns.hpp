#pragma once

#include <span>
#include <string>

#include "loader/checker.hpp"
#include "pipeline/pipeline.hpp"

// The columns that a pipeline's views and plugins name, in the tables at hand.

namespace shallowblocker {

/// Throws an InputError for a name under `exclude` that no table which excludes it has. `columns` are each table's.
void require_excluded_columns(const Pipeline& pipeline, std::span<const std::vector<std::string>> columns);

/// The names that one table must have, in their order, with repeats. The one table of a deduplication is `a`.
std::vector<Value> columns_named_for(Side side, std::span<const NamedColumn> named);

}  // namespace shallowblocker
