#pragma once

#include <cstddef>
#include <string>

namespace shallowblocker {

/// The bytes that this process can still take: the least that the machine, its control groups and its own resource
/// limits leave.
std::size_t available_memory();

/// Freed blocks of a Buffer that are kept for reuse, and so are free to this process though not to the system.
std::size_t spare_bytes();

/// The most that this process has held at once, in units of 2²⁰ bytes.
double peak_memory_mb();

/// A pair, and its copy while the pairs are sorted, with some to spare.
inline constexpr double bytes_per_pair = 28;

/// A count to two digits, such as `1,200,000`.
std::string rounded_count(double count);

/// Says that so many pairs do not fit, and what to change. It is also true of pairs that would have fitted, had the
/// work on them not run out of memory.
std::string pairs_do_not_fit(double pairs, double available_bytes);

}  // namespace shallowblocker
