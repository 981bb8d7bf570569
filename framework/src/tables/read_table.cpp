#include "tables/read_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstring>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "files/file_names.hpp"
#include "files/growing_bytes.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/column_roles.hpp"
#include "tables/missing_values.hpp"
#include "tables/reading/unpack.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t row_number_digits = 10;

/// What the text columns of some rows lacked.
struct Gaps {
  std::size_t empty_cells = 0;
  std::size_t marked_cells = 0;
  std::size_t empty_records = 0;
};

/// Copies a block's rows to `data.bytes`, from `start` on.
Gaps pack(const CellBlock& block, std::size_t start, Table::Data& data) {
  const std::size_t width = data.columns.size();
  std::vector<std::size_t> others(width);
  std::vector<std::size_t> unlisted;
  for (const std::size_t column : data.text_columns) {
    others[column] = 1;
  }
  for (std::size_t column = 0; column < width; ++column) {
    if (others[column] == 0) {
      unlisted.push_back(column);
    }
  }
  Gaps gaps;
  for (std::size_t row = 0; row < block.rows(); ++row) {
    char* const base = data.bytes.data() + start;
    Extent* const cells = data.cells.data() + (block.first_row + row) * width;
    std::uint32_t size = 0;
    const auto put = [&](std::string_view cell) {
      const Extent extent{size, static_cast<std::uint32_t>(cell.size())};
      std::copy(cell.begin(), cell.end(), base + size);
      size += extent.size;
      return extent;
    };
    others = unlisted;
    for (const std::size_t column : data.text_columns) {
      const std::string_view cell = block.cell(row, column);
      if (data.is_missing(cell, column)) {
        ++(trimmed(cell).empty() ? gaps.empty_cells : gaps.marked_cells);
        others.push_back(column);
        continue;
      }
      if (size > 0) {
        base[size++] = ' ';
      }
      cells[column] = put(cell);
    }
    Table::Data::Record& record = data.records[block.first_row + row];
    record.start = start;
    record.text_size = size;
    gaps.empty_records += size == 0 ? 1 : 0;
    for (const std::size_t column : others) {
      cells[column] = put(block.cell(row, column));
    }
    if (data.id_column) {
      record.id = cells[*data.id_column];
    } else {
      const char* const end = std::to_chars(base + size, base + size + row_number_digits, block.first_row + row).ptr;
      record.id = {size, static_cast<std::uint32_t>(end - (base + size))};
      size += record.id.size;
    }
    start += size;
  }
  return gaps;
}

Gaps pack_all(const Grid& grid, Table::Data& data) {
  std::vector<std::size_t> starts(grid.blocks.size() + 1);
  parallel_for(grid.blocks.size(), 1, [&](const Chunk& chunk) {
    const CellBlock& block = grid.blocks[chunk.index];
    std::size_t most = block.rows() * (data.text_columns.size() + (data.id_column ? 0 : row_number_digits));
    for (const Extent cell : block.cells) {
      most += cell.size;
    }
    starts[chunk.index + 1] = most;
  });
  for (std::size_t i = 1; i < starts.size(); ++i) {
    starts[i] += starts[i - 1];
  }
  data.bytes.resize(starts.back());
  data.records.resize(grid.rows);
  data.cells.resize(grid.rows * data.columns.size());
  std::vector<Gaps> parts(grid.blocks.size());
  parallel_for(grid.blocks.size(), 1, [&](const Chunk& chunk) {
    parts[chunk.index] = pack(grid.blocks[chunk.index], starts[chunk.index], data);
  });
  Gaps gaps;
  for (const Gaps& part : parts) {
    gaps.empty_cells += part.empty_cells;
    gaps.marked_cells += part.marked_cells;
    gaps.empty_records += part.empty_records;
  }
  return gaps;
}

std::string summarize(const Grid& grid, const Table::Data& data, const Gaps& gaps) {
  constexpr std::size_t most_shown = 12;
  const auto shown = [&](std::size_t column) {
    const std::string quoted = in_quotes(data.columns[column]);
    return quoted.substr(1, quoted.size() - 2);
  };
  std::string text = fmt::format("{}: {}", grid.name, counted(grid.rows, "row"));
  text += grid.description.empty() ? "" : ", " + grid.description;
  text += data.id_column ? "; id: " + shown(*data.id_column) : "; id: row number from 0";
  for (std::size_t i = 0; i < std::min(data.text_columns.size(), most_shown); ++i) {
    text += (i == 0 ? "; text: " : ", ") + shown(data.text_columns[i]);
  }
  if (data.text_columns.size() > most_shown) {
    text += fmt::format(" and {} more", data.text_columns.size() - most_shown);
  }
  const char* joint = "; ";
  for (const auto& [count, noun] :
       {std::pair{gaps.empty_cells, "empty cell"}, std::pair{gaps.marked_cells, "missing-value marker"},
        std::pair{gaps.empty_records, "empty record"}}) {
    if (count > 0) {
      text += std::exchange(joint, ", ") + counted(count, noun);
    }
  }
  return text;
}

/// A last row that starts with `Total` is no record if that stands below numbered ids and beside nothing but numbers.
/// Otherwise it may be the oil company.
void handle_totals(Grid& grid, const Table::Data& data, const ReadOptions& options) {
  const std::size_t last = grid.rows - 1;
  const std::string cell = grid.rows > 1 && grid.columns.size() > 1 ? lower_case(grid.cell(last, 0)) : "";
  if (cell != "total" && cell != "totals" && cell != "grand total" && cell != "sum") {
    return;
  }
  const auto has_digit = [](std::string_view id) { return id.find_first_of("0123456789") != id.npos; };
  bool is_sure =
      !options.partial && data.id_column == 0 && has_digit(grid.cell(0, 0)) && has_digit(grid.cell(last - 1, 0));
  for (std::size_t column = 1; column < grid.columns.size(); ++column) {
    is_sure = is_sure && grid.cell(last, column).find_first_not_of("0123456789+-.,% ") == std::string_view::npos;
  }
  const std::string where = grid.where(last).to_string();
  if (!is_sure) {
    grid.remarks.warn(where + ": the last row looks like totals, and is read as a record; delete it if it is none");
    return;
  }
  grid.remarks.note(where + ": left out the last row, which holds totals");
  CellBlock& block = *std::ranges::find_if(grid.blocks.rbegin(), grid.blocks.rend(), &CellBlock::rows);
  std::ranges::fill(std::span(block.cells).last(block.width), Extent{0, 0});
  grid.drop_bare_rows(true);
}

/// Makes a table of what `make_grid` returns.
template <typename MakeGrid>
LoadedTable load(const std::string& name, const ReadOptions& options, MakeGrid make_grid) {
  try {
    Grid grid = make_grid();
    return table_from_grid(grid, options);
  } catch (const std::bad_alloc&) {
    refuse_for_size(name);
  }
}

/// Copies rows from `first` on until the block is large enough, and returns the next row.
std::size_t copy_rows(const std::string& name, std::span<const ColumnView> columns, std::size_t first, std::size_t end,
                      CellBlock& block) {
  block.width = columns.size();
  block.first_line = first;
  for (; first < end && block.own.size() < limits::record_bytes; ++first) {
    const std::size_t record_start = block.own.size();
    for (const ColumnView& column : columns) {
      const auto begin = static_cast<std::size_t>(column.offsets[first]);
      const std::string_view cell =
          column.bytes.substr(begin, static_cast<std::size_t>(column.offsets[first + 1]) - begin);
      if (cell.size() > limits::field_bytes || block.own.size() - record_start + cell.size() > limits::record_bytes) {
        const Location where{fmt::format("{}, row {}", name, first)};
        check_cell_size(where, cell.size());
        check_record_size(where, block.own.size() - record_start + cell.size());
      }
      block.own += cell;
      block.cells.push_back(block.own_since(block.own.size() - cell.size()));
      // Keeps the halves of a character in two cells from passing as whole.
      block.own += ' ';
    }
    block.lines.push_back(static_cast<std::uint32_t>(block.rows()));
  }
  if (!is_utf8(block.own)) {
    throw InputError({name}, "holds text that is not UTF-8");
  }
  return first;
}

}  // namespace

Grid grid_from_columns(const std::string& name, std::span<const ColumnView> columns) {
  constexpr std::size_t grain = 4096;
  check_width({name}, columns.size());
  Grid grid;
  grid.name = name;
  grid.has_lines = false;
  const std::size_t rows = columns.empty() || columns[0].offsets.empty() ? 0 : columns[0].offsets.size() - 1;
  for (const ColumnView& column : columns) {
    if (std::max<std::size_t>(column.offsets.size(), 1) != rows + 1) {
      throw InputError({name}, "the columns differ in length");
    }
    grid.columns.emplace_back(trimmed(column.name));
  }
  std::vector<std::vector<CellBlock>> parts(chunk_count(rows, grain));
  parallel_for(rows, grain, [&](const Chunk& chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end;) {
      row = copy_rows(name, columns, row, chunk.end, parts[chunk.index].emplace_back());
    }
  });
  for (std::vector<CellBlock>& part : parts) {
    std::ranges::move(part, std::back_inserter(grid.blocks));
  }
  grid.number_rows();
  return grid;
}

LoadedTable table_from_grid(Grid& grid, const ReadOptions& options) {
  auto data = std::make_shared<Table::Data>();
  data->name = grid.name;
  data->label = grid.label;
  data->has_uneven_records = std::ranges::any_of(grid.blocks, &CellBlock::lacks_cells);
  if (!options.partial) {
    grid.clear_repeated_headers();
  }
  assign_roles(grid, options, *data);
  handle_totals(grid, *data, options);
  choose_missing_markers(grid, options, *data);
  const Gaps gaps = pack_all(grid, *data);
  grid.remarks.summary = summarize(grid, *data, gaps);
  return {Table(std::move(data)), std::move(grid.remarks)};
}

LoadedTable parse_table(const std::string& name, std::string_view bytes, const ReadOptions& options) {
  return load(name, options, [&] {
    Buffer<char> text(bytes.begin(), bytes.end());
    const std::string extension = extension_of(unpack(name, text));
    return parse_grid(name, std::move(text), options, Content::table, extension);
  });
}

LoadedTable table_from_columns(const std::string& name, std::span<const ColumnView> columns,
                               const ReadOptions& options) {
  return load(name, options, [&] { return grid_from_columns(name, columns); });
}

}  // namespace shallowblocker
