#pragma once

#include <string>

#include "shallowblocker/format.hpp"

namespace shallowblocker::python_table {

/// Reads a table through one of the installation's Python scripts, which answers as send_table.py describes. The
/// process has the file on its standard input, and cannot take more memory than the file is allowed.
void read(const std::string& script, const TableFile& file, TableSink& sink);

}  // namespace shallowblocker::python_table
