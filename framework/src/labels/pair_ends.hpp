#pragma once

#include <span>
#include <string>

#include "labels/id_pairs.hpp"
#include "shallowblocker/table.hpp"
#include "tables/id_index.hpp"

// From the ids in a file of pairs to the rows of the tables.

namespace shallowblocker {

/// The rows at the two ends of a file's pairs, and the same with each pair turned round. An id that is not
/// found has IdIndex::absent.
struct FoundRows {
  Buffer<Row> a;
  Buffer<Row> b;
  Buffer<Row> turned_a;
  Buffer<Row> turned_b;
};

FoundRows find_ends(const IdPairs& file, std::span<const Table> tables);

/// Whether an id occurs with two tables in one column.
bool needs_its_tables(const IdPairs& file);

std::string explain_unknown(std::string_view id, const Table& table);

}  // namespace shallowblocker
