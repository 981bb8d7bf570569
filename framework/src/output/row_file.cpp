#include "output/row_file.hpp"

#include "core/printable.hpp"
#include "output/typed_pairs.hpp"
#include "output/write_pairs.hpp"

namespace shallowblocker::engine {

namespace {

void write_rows(Output& output, const PairFile& layout, std::span<const Pair> pairs, std::span<const Table> tables,
                std::span<const TypedCells> typed) {
  if (layout.plugin) {
    write_typed_pairs(output, layout, pairs, tables, typed);
  } else {
    write_pairs(output, layout, pairs, tables.front(), tables.size() == 2 ? &tables.back() : nullptr);
  }
}

}  // namespace

void write_table(Output& output, PairFile layout, const Table& table) {
  layout.cells_only = true;
  Pairs rows(table.rows());
  for (Row row = 0; row < rows.size(); ++row) {
    rows[row] = {row, row, 0};
  }
  write_rows(output, layout, rows, {&table, 1}, std::vector<TypedCells>(1));
}

bool RowFile::write(std::span<const Pair> pairs, std::span<const Table> tables, std::span<const TypedCells> typed) try {
  write_rows(output, layout, pairs, tables, typed);
  return true;
} catch (const ClosedPipe&) {
  return false;
}

bool RowFile::write(const Table& table) try {
  write_table(output, layout, table);
  return true;
} catch (const ClosedPipe&) {
  return false;
}

std::string RowFile::place() const { return output.path() == "-" ? "standard output" : printable(output.path()); }

}  // namespace shallowblocker::engine
