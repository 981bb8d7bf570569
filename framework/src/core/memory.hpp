#pragma once

#include <cstddef>

namespace shallowblocker {

/// The bytes that this process can still take: the least that the machine, its control groups and its own resource
/// limits leave.
std::size_t available_memory();

/// Freed blocks of a Buffer that are kept for reuse, and so are free to this process though not to the system.
std::size_t spare_bytes();

/// The most that this process has held at once, in units of 2²⁰ bytes.
double peak_memory_mb();

}  // namespace shallowblocker
