#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "tables/text/grid.hpp"

namespace shallowblocker {

struct Dialect {
  std::string separator;  ///< Empty: one value a row.
  char quote = '"';       ///< 0: no quoting.
  /// Whether a backslash escapes. Unset: only in a row that cannot be read otherwise.
  std::optional<bool> backslash;
};

/// Splits delimited text into rows. It reads a row as RFC 4180 has it, and only if that fails, or gives the wrong
/// number of values, tries the ways in which careless writers quote.
class RowScanner {
 public:
  enum class Quoting : std::uint8_t {
    standard,
    backslash,    ///< `"12\" disc"`
    stray_text,   ///< `"Best" pizza`: a value that is not properly quoted is not quoted at all.
    single_line,  ///< The same, and neither is one whose closing quote is on a later line.
    inner_text,   ///< `"12" disc, red"`: a quote closes only before a separator.
  };

  struct ScannedRow {
    const char* next = nullptr;  ///< The start of the row after it.
    std::size_t lines = 0;
    std::size_t values = 0;  ///< 0 for a blank line.
    std::size_t filled = 0;  ///< The values up to the last that is not empty.
    Quoting quoting = Quoting::standard;
    bool broken = false;  ///< A quote is not closed as it should be.
  };

  /// `end` is followed by a line end and padding.
  RowScanner(Dialect dialect, const char* end);

  /// Appends the values of the row at `start` to the block's cells, and stops past the limit of columns. `width` is
  /// the number expected, or 0.
  ScannedRow scan(const char* start, std::size_t width, CellBlock& block) const;

 private:
  ScannedRow scan_as(Quoting quoting, const char* at, CellBlock& block) const;
  const char* scan_plain(Quoting quoting, const char* at, CellBlock& block) const;
  /// Returns null, and adds no cell, if the value is not properly quoted.
  const char* scan_quoted(Quoting quoting, const char* at, CellBlock& block, std::size_t& lines) const;
  void add_cell(const char* begin, const char* end, bool escapes, Quoting quoting, CellBlock& block) const;

  [[nodiscard]] bool at_separator(const char* at) const;
  [[nodiscard]] bool is_padding(char c) const;

  Dialect dialect_;
  char separator_start_;
  const char* end_;
};

}  // namespace shallowblocker
