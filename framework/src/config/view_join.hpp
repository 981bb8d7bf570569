#pragma once

#include <span>

#include "shallowblocker/option.hpp"
#include "shallowblocker/value.hpp"

// The algorithm of one join, where it is not the pipeline's. PlannedJoin is frozen, so it travels as the key `join` in
// the reference to the view's measure, which never sees it. A plan has it beside the measure.

namespace shallowblocker {

/// Takes it out of a reference to a measure with these options. Null if there is none, or if `join` is such an option.
PluginRef take_join(PluginRef& measure, std::span<const Option> declared);

}  // namespace shallowblocker
