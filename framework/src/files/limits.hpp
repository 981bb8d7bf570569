#pragma once

#include <cstddef>

// docs/limits.md states these.
namespace shallowblocker::limits {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;

constexpr std::size_t field_bytes = 8 * mebibyte;
constexpr std::size_t record_bytes = 32 * mebibyte;
constexpr std::size_t columns = 16'384;
constexpr std::size_t rows = 2'000'000'000;
constexpr std::size_t file_bytes = 65'536 * mebibyte;
constexpr std::size_t json_depth = 64;

/// A gzip file may expand to this much whatever its size, and beyond it by this factor at most.
constexpr std::size_t free_expansion = 128 * mebibyte;
constexpr std::size_t expansion_factor = 200;

/// Cells that the file does not spell out, in short rows and for absent JSON keys, still take memory. A table may have
/// this many cells whatever its size, and beyond that this many for each byte.
constexpr std::size_t free_cells = std::size_t{1} << 22U;
constexpr std::size_t cells_per_byte = 8;

}  // namespace shallowblocker::limits
