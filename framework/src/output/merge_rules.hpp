#pragma once

#include <cstdint>
#include <vector>

#include "shallowblocker/option.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

/// Which member's value a cluster's row gets in a column. Empty cells never count, and of equals the earliest record
/// wins.
struct MergeRule {
  enum class Choice : std::uint8_t { most_common, longest, newest, first_table };

  Value column;
  Choice choice = Choice::most_common;
  Value by;  ///< For `newest`, the column of dates.
};

Option merge_rules_key();

/// From the checked value of that key, which may be null.
std::vector<MergeRule> merge_rules(const Value& checked);

}  // namespace shallowblocker
