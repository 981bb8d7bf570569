#pragma once

#include <span>

#include "index/loaded.hpp"
#include "index/transaction.hpp"

// The steps of a transaction. Call them within with_threads().

namespace shallowblocker::saved {

/// The records, which fit the index's columns and have ids that it lacks, become its last rows.
void append_segment(Transaction& transaction, const Loaded& loaded, const Table& table);

/// Takes rows that are not removed, in any order. The others may get new numbers.
void remove_rows(Transaction& transaction, std::span<const Row> rows);

/// Writes the records of the segments from this one on as one segment, in their order.
void merge_from(Transaction& transaction, const Loaded& loaded, std::size_t first_part);

/// Merges the newest segments once several of about one size have piled up.
void merge_small(Transaction& transaction, const Loaded& loaded);

}  // namespace shallowblocker::saved
