#include "output/row_file.hpp"

#include "core/printable.hpp"
#include "output/typed_pairs.hpp"
#include "output/write_pairs.hpp"

namespace shallowblocker::engine {

bool RowFile::write(std::span<const Pair> pairs, std::span<const Table> tables, std::span<const TypedCells> typed) {
  try {
    if (layout.plugin) {
      write_typed_pairs(output, layout, pairs, tables, typed);
    } else {
      write_pairs(output, layout, pairs, tables.front(), tables.size() == 2 ? &tables.back() : nullptr);
    }
    return true;
  } catch (const ClosedPipe&) {
    return false;
  }
}

bool RowFile::write(const Table& table) {
  layout.cells_only = true;
  Pairs rows(table.rows());
  for (Row row = 0; row < rows.size(); ++row) {
    rows[row] = {row, row, 0};
  }
  return write(rows, {&table, 1}, std::vector<TypedCells>(1));
}

std::string RowFile::place() const { return output.path() == "-" ? "standard output" : printable(output.path()); }

}  // namespace shallowblocker::engine
