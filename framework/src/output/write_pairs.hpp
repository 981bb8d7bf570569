#pragma once

#include <span>

#include "files/output_files.hpp"
#include "output/pair_format.hpp"
#include "shallowblocker/pairs.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// Writes the pairs in their order, as text. `b` is null in deduplication.
void write_pairs(Output& output, const PairFile& file, std::span<const Pair> pairs, const Table& a, const Table* b);

}  // namespace shallowblocker
