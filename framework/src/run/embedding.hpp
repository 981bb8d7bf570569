#pragma once

#include "run/monitor.hpp"
#include "run/pipeline.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// The encoder that a pipeline's checked keys name, by `embed` or `encoder`, or null.
PluginRef encoder_in(const Value& keys);

/// The table with that encoder's vectors, if there is one and the table has none. Call it within with_threads().
Table embedded(const Pipeline& pipeline, const Table& table, Monitor& monitor);

}  // namespace shallowblocker
