#pragma once

#include <span>

#include "files/output_files.hpp"
#include "output/pair_format.hpp"
#include "shallowblocker/table.hpp"
#include "tables/typed/typed_cells.hpp"

namespace shallowblocker {

/// Writes the pairs in their order, through the file's plugin. `typed` has an item for each of the one or two tables.
void write_typed_pairs(Output& output, const PairFile& file, std::span<const Pair> pairs, std::span<const Table> tables,
                       std::span<const TypedCells> typed);

}  // namespace shallowblocker
