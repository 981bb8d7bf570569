#pragma once

#include "shallowblocker/plan.hpp"
#include "shallowblocker/value.hpp"

// The one place that knows how earlier releases wrote pipelines, plans and the pipelines of indexes.

namespace shallowblocker {

/// A pipeline as it was written, in today's version and with the meaning that it had. Throws InputError for a version
/// that is unknown. Other faults are left for the check to find.
Value migrated(Value pipeline);

/// A view of an index's manifest. Version 1 wrote a join's algorithm into its measure.
View stored_view(const Value& view);

}  // namespace shallowblocker
