#pragma once

#include <span>

#include "tables/text/sample.hpp"

namespace shallowblocker {

/// What speaks for and against a row being the header of the rows below it.
struct HeaderSigns {
  std::size_t names = 0;       ///< Cells that are well-known names.
  std::size_t sure_names = 0;  ///< Of these, the ones that no record would hold there, as it might the surname Price.
  std::size_t contrasts = 0;   ///< Words above columns of numbers.
  std::size_t values = 0;      ///< Cells like those below them.

  [[nodiscard]] bool evident() const { return sure_names > 0 || contrasts + (names > 1 ? names : 0) > values; }
  [[nodiscard]] bool unlikely() const { return !evident() && values > 0; }
  /// Whether the row has well-known names, and is no record that holds one by chance.
  [[nodiscard]] bool named() const { return names > 0 && !unlikely(); }
  /// Whether the row could not be a record.
  [[nodiscard]] bool certain() const { return evident() && names + contrasts > values; }
};

/// Of the first of `rows`.
HeaderSigns header_signs(std::span<const SampleRow> rows);

/// The first row that spans the table, unless a row near it is more plainly the header.
std::size_t find_first_row(std::span<const SampleRow> rows);

/// Whether the first row is a header with no name for the first column, as R writes one above its row names.
bool lacks_first_name(std::span<const SampleRow> rows, const Dialect& dialect);

/// Whether each row starts with a quote, as R's do unless it is told otherwise.
bool all_start_quoted(std::span<const SampleRow> rows, char quote);

}  // namespace shallowblocker
