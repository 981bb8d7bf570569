#pragma once

#include <span>

#include "shallowblocker/pair_rules.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// The codes of these columns, row by row.
Buffer<PairRules::Code> rule_codes(const Table& table, std::span<const std::size_t> columns);

}  // namespace shallowblocker
