#pragma once

#include "core/run_log.hpp"
#include "pipeline/pipeline.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// The table with the vectors of the pipeline's encoder, if there is one and the table has none. Call it within
/// with_threads().
Table embedded(const Pipeline& pipeline, const Table& table, Listener& listener);

}  // namespace shallowblocker
