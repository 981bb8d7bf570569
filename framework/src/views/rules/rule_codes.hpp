#pragma once

#include <span>
#include <string>
#include <string_view>

#include "shallowblocker/pair_rules.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// The code of a cell that is not missing. `folded` is scratch.
PairRules::Code rule_code(std::string_view cell, std::u32string& folded);

/// The codes of these columns, row by row.
Buffer<PairRules::Code> rule_codes(const Table& table, std::span<const std::size_t> columns);

/// Of the records of one table that have a value in a column that must agree, the share whose value the other has too.
/// 1 if either has none.
double share_in_both(const PairRules& rules, std::size_t column, Side side);

}  // namespace shallowblocker
