#pragma once

#include <cstddef>

namespace shallowblocker {

/// The bytes that this process can still take: the least that the machine, its control groups and its own resource
/// limits leave.
std::size_t available_memory();

/// The most that this process has held at once, in units of 2²⁰ bytes.
double peak_memory_mb();

}  // namespace shallowblocker
