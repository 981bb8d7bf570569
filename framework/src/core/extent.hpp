#pragma once

#include <cstdint>

namespace shallowblocker {

/// A run of bytes, counted from a base that its owner knows.
struct Extent {
  std::uint32_t offset;
  std::uint32_t size;
};

}  // namespace shallowblocker
