#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/extent.hpp"
#include "files/remarks.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/pairs.hpp"
#include "tables/text/read_options.hpp"

namespace shallowblocker {

/// The cells of consecutive rows, which one thread parsed. Most cells point into the file's text.
struct CellBlock {
  /// In an Extent's offset: the cell had to be rewritten, and lies in `own`.
  static constexpr std::uint32_t in_own = 0x80000000U;

  const char* base = nullptr;
  std::string own;
  std::size_t width = 0;
  std::vector<Extent> cells;         ///< Row by row.
  std::vector<std::uint32_t> lines;  ///< Where each row starts, counted from `first_line`.
  std::size_t first_line = 0;
  std::size_t first_row = 0;
  std::string file;          ///< Only if the table has several.
  bool lacks_cells = false;  ///< Some records came without one of the columns, which is not the same as an empty cell.

  [[nodiscard]] std::size_t rows() const { return lines.size(); }
  [[nodiscard]] std::string_view view(Extent cell) const {
    return {cell.offset >= in_own ? own.data() + (cell.offset - in_own) : base + cell.offset, cell.size};
  }
  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const {
    return view(cells[row * width + column]);
  }
  /// The cell that is made of all that `own` has gained since it had `size`.
  [[nodiscard]] Extent own_since(std::size_t size) const {
    return {static_cast<std::uint32_t>(size) | in_own, static_cast<std::uint32_t>(own.size() - size)};
  }
};

/// A file's rows and columns, whatever its format, before any column has a role. Tables and files of pairs are both
/// made from it.
struct Grid {
  std::string name;
  std::string label;        ///< What outputs call the table, if that is not made from `name`.
  std::string description;  ///< `UTF-8, comma-separated`; empty if there was no file.
  std::vector<std::string> columns;
  bool has_header = true;
  bool has_lines = true;  ///< Otherwise a block's `lines` are row numbers.
  Remarks remarks;
  Buffer<char> text;
  std::vector<Buffer<char>> part_texts;  ///< In its place, if the table has several files.
  std::vector<CellBlock> blocks;
  std::size_t rows = 0;

  /// Sets `rows` and each block's `first_row`.
  void number_rows();
  /// Drops the rows whose cells are all empty: all of them, or only those at the end.
  void drop_bare_rows(bool only_last);
  /// Empties the rows that repeat the header, as joining files leaves them, with a warning.
  void clear_repeated_headers();

  [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
  [[nodiscard]] Buffer<std::string_view> column(std::size_t column) const;
  [[nodiscard]] std::size_t line(std::size_t row) const;
  /// `a.csv:7`
  [[nodiscard]] Location where(std::size_t row) const;
  /// `line 7`
  [[nodiscard]] std::string place(std::size_t row) const;
};

/// Pairs are expected to have no header unless one is evident; tables, to have one.
enum class Content : std::uint8_t { table, pairs };

/// A grid that has only its `text`, in UTF-8, and its description.
Grid decode_grid(const std::string& name, Buffer<char> bytes, const ReadOptions& options);
/// Gives such a grid its rows.
void parse_text(Grid& grid, const ReadOptions& options, Content content, const std::string& extension);
/// Both. `inner_extension` is that of the file that the bytes were unpacked from `name` as.
Grid parse_grid(const std::string& name, Buffer<char> bytes, const ReadOptions& options, Content content,
                const std::optional<std::string>& inner_extension = {});

/// Each throws an InputError if the limit is passed.
void check_cell_size(const Location& where, std::size_t bytes);
void check_record_size(const Location& where, std::size_t bytes);
void check_width(const Location& where, std::size_t columns);
void check_cell_count(const std::string& name, std::size_t rows, std::size_t columns, std::size_t bytes);

/// Without the spaces, tabs, line ends and zero bytes at its ends.
std::string_view trimmed(std::string_view text);

}  // namespace shallowblocker
