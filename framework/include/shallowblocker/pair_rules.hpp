#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// Which pairs the user allows: the pipeline's `must_agree` and `must_differ`. Joins find no others.
struct PairRules {
  /// The same for values that differ only in case, accents and spacing. 0 is an empty cell, which breaks no rule.
  using Code = std::uint64_t;

  std::size_t agreeing = 0;  ///< The number of columns that must agree.
  bool differing = false;    ///< Whether one more must differ.
  /// For A and for B, row by row: the codes of those columns. In deduplication both are the same.
  std::array<std::span<const Code>, 2> codes = {};

  [[nodiscard]] std::size_t width() const { return agreeing + (differing ? 1 : 0); }
  [[nodiscard]] std::span<const Code> of(Side side, Row row) const {
    return codes[side == Side::a ? 0 : 1].subspan(row * width(), width());
  }

  [[nodiscard]] bool allow(Row a, Row b) const {
    const std::span<const Code> x = of(Side::a, a);
    const std::span<const Code> y = of(Side::b, b);
    for (std::size_t column = 0; column < x.size(); ++column) {
      if (x[column] != 0 && y[column] != 0 && (x[column] == y[column]) != (column < agreeing)) {
        return false;
      }
    }
    return true;
  }
};

}  // namespace shallowblocker
