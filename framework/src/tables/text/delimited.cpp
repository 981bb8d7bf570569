#include "tables/text/delimited.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/phrases.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t scanning_grain = std::size_t{1} << 18U;

/// Rows of one kind.
struct Tally {
  std::size_t count = 0;
  std::size_t first_line = 0;

  void add(std::size_t line, std::size_t rows = 1) {
    first_line = count == 0 ? line : first_line;
    count += rows;
  }
};

/// A row with fewer values than there are columns.
struct ShortRow {
  std::size_t row;  ///< In its block, and later in the grid.
  std::size_t values;
};
/// So many are kept. They are enough to tell broken rows from a writer that leaves out empty values at the end.
constexpr std::size_t short_rows_kept = 64;

/// What came of parsing the rows that start in one stretch of text. Lines count from its start.
struct Stretch {
  const char* begin = nullptr;
  const char* end = nullptr;
  std::size_t lines = 0;
  std::size_t filled = 0;  ///< Columns up to the last that holds anything.
  Tally short_rows;
  Tally stray_quotes;
  Tally multiline_rows;
  Tally swallowing_rows;  ///< Multiline rows whose every line could be a row.
  std::vector<ShortRow> first_short_rows;
  std::string fault;  ///< Why parsing stopped at `lines`.
};

/// With two columns, an address such as `"High St,\nLondon, UK"` fits by chance, so each line must also start with an
/// id.
bool every_line_could_be_a_row(std::string_view text, const std::string& separator, std::size_t width) {
  for (UnreadText rest{text}; !rest.text.empty(); rest.skip_lines(1)) {
    const std::string_view line = rest.first_line();
    std::size_t values = 1;
    for (std::size_t at = line.find(separator); at != line.npos; at = line.find(separator, at + separator.size())) {
      ++values;
    }
    const std::string_view first = line.substr(0, line.find(separator));
    const bool starts_with_id = first.find_first_of("0123456789") != first.npos && first.find(' ') == first.npos;
    if (values != width || (width == 2 && !starts_with_id)) {
      return false;
    }
  }
  return true;
}

void check_row(const RowScanner::ScannedRow& row, std::string_view text, const CellBlock& block, const Layout& layout) {
  if (text.size() > limits::field_bytes) {
    check_record_size({}, text.size());
    for (const Extent cell : std::span(block.cells).last(row.values)) {
      check_cell_size({}, cell.size);
    }
  }
  if (row.broken) {
    throw InputError(
        "a value starts with a quote that is not closed before a separator; close it and double the quotes inside "
        "it, or give --quote none if quotes are plain text here");
  }
  if (row.values > limits::columns) {
    check_width({}, row.values);
  }
  if (row.filled > block.width) {
    throw InputError(fmt::format(
        "expected {}, found {}; put a value that holds {} in quotes, or say how to read the file with --separator, "
        "--skip-lines or --format lines",
        counted(block.width, "value"), row.filled, in_quotes(layout.dialect.separator)));
  }
}

/// Parses the rows that start from `begin` up to `stop`. The block's width is set.
Stretch parse_stretch(const Layout& layout, const char* begin, const char* stop, CellBlock& block) {
  const RowScanner scanner(layout.dialect, layout.records.text.data() + layout.records.text.size());
  const std::size_t width = block.width;
  block = CellBlock{};
  block.base = begin;
  block.width = width;
  Stretch stretch;
  stretch.begin = stretch.end = begin;
  try {
    while (stretch.end < stop) {
      const RowScanner::ScannedRow row = scanner.scan(stretch.end, width, block);
      const std::string_view text(stretch.end, static_cast<std::size_t>(row.next - stretch.end));
      check_row(row, text, block, layout);
      if (row.values > 0) {
        block.lines.push_back(static_cast<std::uint32_t>(stretch.lines));
        block.cells.resize(block.rows() * width, Extent{0, 0});
        stretch.filled = std::max(stretch.filled, row.filled);
      }
      if (row.values < width && row.filled > 0) {
        stretch.short_rows.add(stretch.lines);
        if (stretch.first_short_rows.size() < short_rows_kept) {
          stretch.first_short_rows.push_back({block.rows() - 1, row.values});
        }
      }
      if (row.quoting > RowScanner::Quoting::backslash) {
        stretch.stray_quotes.add(stretch.lines);
      }
      if (row.lines > 1) {
        stretch.multiline_rows.add(stretch.lines);
        if (width > 1 && every_line_could_be_a_row(text, layout.dialect.separator, width)) {
          stretch.swallowing_rows.add(stretch.lines);
        }
      }
      stretch.lines += row.lines;
      stretch.end = row.next;
    }
  } catch (const InputError& error) {
    stretch.fault = error.what();
  }
  block.cells.shrink_to_fit();
  return stretch;
}

/// Cuts the text after a line end about every `scanning_grain` bytes, sooner if rows are wide.
std::vector<const char*> find_cuts(std::string_view text, std::size_t width) {
  const std::size_t step = std::min(scanning_grain, limits::free_cells / width);
  std::vector<const char*> cuts{text.data()};
  while (!text.empty()) {
    UnreadText rest{text.substr(std::min(step, text.size()))};
    rest.skip_lines(1);
    text = rest.text;
    cuts.push_back(text.data());
  }
  return cuts;
}

/// Refuses short rows if all of them are the pieces of whole ones: of rows that a line break outside quotes has split,
/// or of a last row that is cut off.
void refuse_broken_rows(const Grid& grid, const Layout& layout, const Stretch& all, std::size_t width) {
  const std::vector<ShortRow>& rows = all.first_short_rows;
  if (rows.size() == 1 && rows[0].row + 1 == grid.rows && grid.rows > 2 && !layout.records.text.ends_with('\n') &&
      !layout.records.text.ends_with('\r')) {
    throw InputError(grid.where(rows[0].row),
                     fmt::format("the file ends after {} of this row's {}, so it seems to be cut short; if it is "
                                 "whole, end the line with a line break",
                                 rows[0].values, counted(width, "value")));
  }
  // Lone values at the end are a footer.
  std::size_t count = rows.size();
  while (count > 0 && rows[count - 1].values == 1 && rows[count - 1].row + rows.size() - count + 1 == grid.rows) {
    --count;
  }
  if (count == 0) {
    return;
  }
  for (std::size_t next = 0; next < count;) {
    std::size_t values = rows[next++].values;
    // The rest of the row above it, whose last value was split.
    if (values == 1 && width > 2 && rows[next - 1].row > 0 && all.short_rows.count * 2 < grid.rows) {
      continue;
    }
    for (; values < width && next < rows.size() && rows[next].row == rows[next - 1].row + 1; ++next) {
      values += rows[next].values - 1;
    }
    if (values != width && next < short_rows_kept) {
      return;
    }
  }
  throw InputError(grid.where(rows[0].row),
                   fmt::format("expected {}, found {}; a line break seems to have split a value here, so put that "
                               "value in quotes, or add the missing separators if the row is whole",
                               counted(width, "value"), rows[0].values));
}

/// A header that nothing speaks for may be a record if one of its cells recurs in its column.
void refuse_doubtful_header(const Grid& grid, const Layout& layout) {
  for (const CellBlock& block : grid.blocks) {
    for (std::size_t row = 0; row < block.rows(); ++row) {
      std::size_t equal = 0;
      const std::string* value = nullptr;
      for (std::size_t column = 0; column < grid.columns.size(); ++column) {
        if (block.cell(row, column) == grid.columns[column]) {
          ++equal;
          value = grid.columns[column].empty() ? value : &grid.columns[column];
        }
      }
      // Joined files repeat the whole header, perhaps after a byte-order mark.
      const std::size_t marked = block.cell(row, 0).starts_with("\xef\xbb\xbf") ? 1 : 0;
      if (value != nullptr && (equal + marked < grid.columns.size() || grid.columns.size() == 1)) {
        throw InputError({grid.name, layout.doubtful_header},
                         fmt::format("this could be the header or a record, since its {} is also a value on {}; give "
                                     "--header true or --header false",
                                     in_quotes(*value), grid.place(block.first_row + row)));
      }
    }
  }
}

void report(Grid& grid, const Layout& layout, const Stretch& all) {
  const auto warn = [&](const Tally& tally, const std::string& message) {
    grid.remarks.warn(fmt::format("{}:{}: {}", grid.name, tally.first_line, message));
  };
  if (all.short_rows.count > 0) {
    warn(all.short_rows, fmt::format("{}, starting here, with fewer values than the {}; the rest are taken as empty, "
                                     "but check for a line break outside quotes or a file that is cut short",
                                     counted(all.short_rows.count, "row"), counted(grid.columns.size(), "column")));
  }
  if (all.stray_quotes.count > 0) {
    warn(all.stray_quotes, fmt::format("{}, starting here, with a stray quote, which is kept as text",
                                       counted(all.stray_quotes.count, "row")));
  }
  if (!layout.quote_given && all.swallowing_rows.count > 0 && all.swallowing_rows.count == all.multiline_rows.count) {
    throw InputError({grid.name, all.swallowing_rows.first_line},
                     "a quoted value runs over lines that look like rows; give --quote none if they are rows, or "
                     "--quote double if they are not");
  }
}

}  // namespace

// A cut may fall inside a quoted value, which only the text before it can tell. So each stretch is parsed on the guess
// that it starts with a row, and again if the one before it ends elsewhere. A wrong guess nearly always falls back
// into step, so one more parallel round mends them all; the last, serial, round makes sure.
void parse_delimited(Grid& grid, const Layout& layout) {
  const std::size_t width = grid.columns.size();
  const std::vector<const char*> cuts = find_cuts(layout.records.text, width);
  std::vector<Stretch> stretches(cuts.size() - 1);
  grid.blocks.resize(stretches.size());
  const auto parse_from = [&](std::size_t index, const char* begin) {
    if (stretches[index].begin != begin) {
      grid.blocks[index].width = width;
      stretches[index] = parse_stretch(layout, begin, cuts[index + 1], grid.blocks[index]);
    }
  };
  if (width > limits::cells_per_byte * 8) {
    const std::string_view text = layout.records.text;
    const auto lines = std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r'));
    check_cell_count(grid.name, static_cast<std::size_t>(lines), width, text.size());
  }
  parallel_for(stretches.size(), 1, [&](const Chunk& chunk) { parse_from(chunk.index, cuts[chunk.index]); });

  std::vector<const char*> begins = cuts;
  for (std::size_t index = 0; index < stretches.size(); ++index) {
    begins[index + 1] = stretches[index].fault.empty() ? stretches[index].end : cuts[index + 1];
  }
  parallel_for(stretches.size(), 1, [&](const Chunk& chunk) { parse_from(chunk.index, begins[chunk.index]); });

  Stretch all;
  all.end = cuts[0];
  all.lines = layout.records.line;
  std::size_t rows = 0;
  for (std::size_t index = 0; index < stretches.size(); ++index) {
    check_cancelled();
    parse_from(index, all.end);
    const Stretch& stretch = stretches[index];
    if (!stretch.fault.empty()) {
      throw InputError({grid.name, all.lines + stretch.lines}, stretch.fault);
    }
    for (const auto tally :
         {&Stretch::short_rows, &Stretch::stray_quotes, &Stretch::multiline_rows, &Stretch::swallowing_rows}) {
      (all.*tally).add(all.lines + (stretch.*tally).first_line, (stretch.*tally).count);
    }
    for (const ShortRow& row : stretch.first_short_rows) {
      if (all.first_short_rows.size() < short_rows_kept) {
        all.first_short_rows.push_back({rows + row.row, row.values});
      }
    }
    rows += grid.blocks[index].rows();
    grid.blocks[index].first_line = all.lines;
    all.lines += stretch.lines;
    all.filled = std::max(all.filled, stretch.filled);
    all.end = stretch.end;
  }
  // Separators at the end of each line make no column.
  while (grid.columns.size() > std::max<std::size_t>(all.filled, 1) && grid.columns.back().empty()) {
    grid.columns.pop_back();
  }
  grid.number_rows();
  refuse_broken_rows(grid, layout, all, width);
  if (layout.doubtful_header > 0) {
    refuse_doubtful_header(grid, layout);
  }
  report(grid, layout, all);
}

}  // namespace shallowblocker
