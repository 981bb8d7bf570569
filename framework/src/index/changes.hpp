#pragma once

#include <span>

#include "index/search_pipeline.hpp"
#include "index/transaction.hpp"

// The steps of a transaction. Call them within with_threads().

namespace shallowblocker::saved {

/// The records, which fit the index's columns and have ids that it lacks, become its last rows.
void append_segment(Transaction& transaction, const SearchPipeline& searching, const Table& table);

/// Takes rows that are not removed, in any order. The others may get new numbers.
void remove_rows(Transaction& transaction, std::span<const Row> rows);

/// Writes each segment that has removed or replaced records anew, without them.
void erase_removed(Transaction& transaction);

/// Writes all records as one segment, in these columns, which are some of the index's.
void narrow_columns(Transaction& transaction, const SearchPipeline& searching, const Schema& columns);

/// Writes the records of the segments from this one on as one segment, in their order.
void merge_from(Transaction& transaction, const SearchPipeline& searching, std::size_t first_part);

/// Merges the newest segments once several of about one size have piled up.
void merge_small(Transaction& transaction, const SearchPipeline& searching);

}  // namespace shallowblocker::saved
