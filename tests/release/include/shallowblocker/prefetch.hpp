#pragma once

namespace shallowblocker {

/// Asks for a cache line ahead of its use. Any address will do.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  // To GCC the builtin has no effect, so it would drop every call to a function that only prefetches.
  asm volatile("");
}

}  // namespace shallowblocker
