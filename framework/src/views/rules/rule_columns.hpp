#pragma once

#include <array>
#include <vector>

#include "shallowblocker/value.hpp"

namespace shallowblocker {

/// A pipeline's `must_agree` and `must_differ`, by the columns' names. PairRules has the cells' codes.
struct RuleColumns {
  /// For A and for B, the columns that must agree, and then one that must differ if `differing`.
  std::array<std::vector<Value>, 2> names = {};
  bool differing = false;
  /// The table is a stack of several, and two records must be from different ones. Never with `differing`.
  bool tables_apart = false;

  [[nodiscard]] bool any() const { return !names[0].empty() || tables_apart; }
};

}  // namespace shallowblocker
