#pragma once

#include <span>
#include <string>
#include <vector>

#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// What output calls each table: its file's name without folder and extensions, or its whole path if two are alike.
std::vector<std::string> table_labels(std::span<const Table> tables);

/// One table of all their rows, in order. Columns of one name, whatever its case, become one column. The first column
/// has the ids, which may repeat, and the last each row's table.
Table stack(std::span<const Table> tables);

}  // namespace shallowblocker
