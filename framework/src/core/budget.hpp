#pragma once

#include <algorithm>
#include <cstddef>

namespace shallowblocker {

inline constexpr double default_k = 10;

/// ⌊k × rows⌋, where k is taken as the decimal that the user wrote: 0.29 × 100 is 29.
inline std::size_t pair_budget(double k, std::size_t rows) {
  return static_cast<std::size_t>(std::clamp(k * static_cast<double>(rows) * (1 + 0x1p-51), 0.0, 0x1p62));
}

}  // namespace shallowblocker
