#include "formats/delimited.hpp"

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
  std::string fault;      ///< Why parsing stopped at `lines`.
};

bool every_line_could_be_a_row(std::string_view text, const std::string& separator, std::size_t width) {
  for (UnreadText rest{text}; !rest.text.empty(); rest.skip_lines(1)) {
    const std::string_view line = rest.first_line();
    std::size_t values = 1;
    for (std::size_t at = line.find(separator); at != line.npos; at = line.find(separator, at + separator.size())) {
      ++values;
    }
    if (values < width) {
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

void report(Grid& grid, const Layout& layout, const Stretch& all) {
  const auto warn = [&](const Tally& tally, const std::string& message) {
    grid.remarks.warnings.push_back(fmt::format("{}:{}: {}", grid.name, tally.first_line, message));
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
    warn(all.swallowing_rows,
         "a quoted value runs over lines that look like rows; give --quote none if they are rows, or --quote double "
         "if they are not");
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
  report(grid, layout, all);
}

}  // namespace shallowblocker
