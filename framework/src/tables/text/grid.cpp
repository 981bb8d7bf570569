#include "tables/text/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/phrases.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

const CellBlock& block_of(const Grid& grid, std::size_t row) {
  return *(std::ranges::upper_bound(grid.blocks, row, {}, &CellBlock::first_row) - 1);
}

bool is_bare(const CellBlock& block, std::size_t row) {
  return std::ranges::all_of(std::span(block.cells).subspan(row * block.width, block.width),
                             [](Extent cell) { return cell.size == 0; });
}

void keep_rows(CellBlock& block, std::size_t rows) {
  block.lines.resize(rows);
  block.cells.resize(rows * block.width);
}

/// A file's byte-order mark may stand before its first name, and keeps the quotes around that from being taken off.
bool repeats_name(std::string_view cell, std::string_view name) {
  if (cell.starts_with("\xef\xbb\xbf")) {
    cell.remove_prefix(3);
    cell = cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"') ? cell.substr(1, cell.size() - 2) : cell;
  }
  return trimmed(cell) == name;
}

}  // namespace

void Grid::number_rows() {
  rows = 0;
  for (CellBlock& block : blocks) {
    block.first_row = rows;
    rows += block.rows();
  }
  if (rows > limits::rows) {
    throw InputError({name}, fmt::format("has more than the limit of {} rows; split it", with_commas(limits::rows)));
  }
}

void Grid::drop_bare_rows(bool only_last) {
  if (only_last) {
    for (auto block = blocks.rbegin(); block != blocks.rend(); ++block) {
      while (block->rows() > 0 && is_bare(*block, block->rows() - 1)) {
        keep_rows(*block, block->rows() - 1);
      }
      if (block->rows() > 0) {
        break;
      }
    }
  } else {
    parallel_for(blocks.size(), 1, [&](const Chunk& chunk) {
      CellBlock& block = blocks[chunk.index];
      std::size_t kept = 0;
      for (std::size_t row = 0; row < block.rows(); ++row) {
        if (is_bare(block, row)) {
          continue;
        }
        if (kept < row) {
          std::copy_n(block.cells.data() + row * block.width, block.width, block.cells.data() + kept * block.width);
          block.lines[kept] = block.lines[row];
        }
        ++kept;
      }
      keep_rows(block, kept);
    });
  }
  number_rows();
}

void Grid::clear_repeated_headers() {
  // A row index may have been added after the files were joined.
  const std::size_t first = columns.size() > 1 && id_name(columns[0]) == IdName::index ? 1 : 0;
  const auto names = std::span(columns).subspan(first);
  // A lone word that is no usual name may well head a list that holds it.
  if (!has_header || names.empty() || names[0].empty() || (names.size() == 1 && !is_column_name(names[0]))) {
    return;
  }
  std::vector<std::vector<std::size_t>> cleared(blocks.size());
  parallel_for(blocks.size(), 1, [&](const Chunk& chunk) {
    CellBlock& block = blocks[chunk.index];
    for (std::size_t row = 0; row < block.rows(); ++row) {
      std::size_t column = columns.size();
      while (column > first && repeats_name(block.cell(row, column - 1), columns[column - 1])) {
        --column;
      }
      if (column == first) {
        std::fill_n(block.cells.data() + row * block.width, block.width, Extent{0, 0});
        cleared[chunk.index].push_back(block.first_row + row);
      }
    }
  });
  std::vector<std::size_t> all;
  for (const std::vector<std::size_t>& part : cleared) {
    all.insert(all.end(), part.begin(), part.end());
  }
  if (!all.empty()) {
    remarks.warn(fmt::format("{}: {} repeats the header; left out {}", where(all[0]).to_string(), place(all[0]),
                             counted(all.size(), "such row")));
  }
}

std::string_view Grid::cell(std::size_t row, std::size_t column) const {
  const CellBlock& block = block_of(*this, row);
  return block.cell(row - block.first_row, column);
}

Buffer<std::string_view> Grid::column(std::size_t column) const {
  Buffer<std::string_view> cells(rows);
  parallel_for(blocks.size(), 1, [&](const Chunk& chunk) {
    const CellBlock& block = blocks[chunk.index];
    for (std::size_t row = 0; row < block.rows(); ++row) {
      cells[block.first_row + row] = block.cell(row, column);
    }
  });
  return cells;
}

std::size_t Grid::line(std::size_t row) const {
  const CellBlock& block = block_of(*this, row);
  return block.first_line + block.lines[row - block.first_row];
}

Location Grid::where(std::size_t row) const {
  const std::string& file = block_of(*this, row).file;
  return {file.empty() ? name : file, has_lines ? line(row) : 0};
}

std::string Grid::place(std::size_t row) const {
  const std::string& file = block_of(*this, row).file;
  return fmt::format("{} {}{}", has_lines ? "line" : "row", line(row), file.empty() ? "" : " of " + file);
}

void check_cell_size(const Location& where, std::size_t bytes) {
  if (bytes > limits::field_bytes) {
    throw InputError(where,
                     fmt::format("a value is longer than the limit of {} MiB", limits::field_bytes / limits::mebibyte));
  }
}

void check_record_size(const Location& where, std::size_t bytes) {
  if (bytes > limits::record_bytes) {
    throw InputError(
        where, fmt::format("a record is longer than the limit of {} MiB", limits::record_bytes / limits::mebibyte));
  }
}

void check_width(const Location& where, std::size_t columns) {
  if (columns > limits::columns) {
    throw InputError(where, fmt::format("there are more than the limit of {} columns", with_commas(limits::columns)));
  }
}

void check_cell_count(const std::string& name, std::size_t rows, std::size_t columns, std::size_t bytes) {
  if (rows * columns > std::max(limits::free_cells, bytes * limits::cells_per_byte)) {
    throw InputError({name}, fmt::format("has {} that nearly no row fills, which is past the limit of {} cells for "
                                         "each byte of a file; keep only the columns to compare",
                                         counted(columns, "column"), limits::cells_per_byte));
  }
}

std::string_view trimmed(std::string_view text) {
  const auto is_padding = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n' || c == '\0'; };
  while (!text.empty() && is_padding(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_padding(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

}  // namespace shallowblocker
