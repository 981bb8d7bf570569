#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "shallowblocker/option.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

enum class TableFormat : std::uint8_t { delimited, json, lines };

/// How to read one table. Whatever is left unset is worked out from the file.
struct ReadOptions {
  std::optional<std::string> id;        ///< `none` numbers the rows, unless a column has that name.
  std::optional<std::string> usual_id;  ///< Stands for `id` if the table has such a column.
  std::vector<std::string> columns;
  std::vector<std::string> exclude;  ///< Of two tables, only one need have each.
  std::optional<TableFormat> format;
  Value plugin;  ///< In place of `format`, the name of one that is not text.
  std::optional<std::string> sheet;
  std::optional<std::string> table;  ///< Of a database. At most one of these two is set.
  std::optional<std::string> query;
  std::optional<std::string> separator;
  std::optional<char> quote;   ///< 0: no quoting.
  std::optional<char> escape;  ///< What stands before a quote inside a quoted value: the quote itself, or a backslash.
  std::optional<std::string> encoding;
  std::optional<bool> header;
  std::optional<std::size_t> skip_lines;
  std::optional<std::vector<std::string>> missing;
  std::optional<std::vector<std::string>> country_columns;
  std::optional<std::string> vectors;  ///< The path of a .npy file.
  std::optional<std::string> vector_column;
  /// The rows are one part of a table. All parts must be read alike, so no cell is changed on their evidence.
  bool partial = false;
};

/// The keys of `input.a` and `input.b`, apart from `path`. Each is optional and has no default. Messages about a table
/// name an option by its flag: `--skip-lines` for `skip_lines`.
std::vector<Option> table_options();

/// From a map checked against table_options(). Keys that are absent or null stay unset, and other keys are ignored.
ReadOptions read_options(const Value& checked);

}  // namespace shallowblocker
