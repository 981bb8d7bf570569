#pragma once

#include "shallowblocker/format.hpp"

namespace shallowblocker::arrow_format {

/// Parquet, or else an Arrow file, by the table's extension.
void write_table(const OutputTable& table, const std::function<void(std::string_view)>& emit);

}  // namespace shallowblocker::arrow_format
