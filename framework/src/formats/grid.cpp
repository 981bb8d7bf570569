#include "formats/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "core/phrases.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"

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

Location Grid::where(std::size_t row) const { return {name, has_lines ? line(row) : 0}; }

std::string Grid::place(std::size_t row) const { return fmt::format("{} {}", has_lines ? "line" : "row", line(row)); }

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
