#pragma once

#include <cstddef>
#include <vector>

#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// For each row, a number that rises with the date or time in this column. An empty cell has minus infinity. Throws
/// InputError if the column holds anything else, or if it could be read both as day/month and as month/day.
std::vector<double> moments_in(const Table& table, std::size_t column);

}  // namespace shallowblocker
