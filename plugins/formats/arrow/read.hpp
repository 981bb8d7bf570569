#pragma once

#include "shallowblocker/format.hpp"

namespace shallowblocker::arrow_format {

/// Parquet, or an Arrow file or stream, by its content.
void read_table(const TableFile& file, TableSink& sink);

}  // namespace shallowblocker::arrow_format
