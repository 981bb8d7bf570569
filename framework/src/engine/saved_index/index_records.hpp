#pragma once

#include <vector>

#include "engine/index.hpp"
#include "engine/saved_index/index_input.hpp"

// From a table that is given to `create` or `add`, to the records that are stored. Each function throws InputError.

namespace shallowblocker::engine {

/// The columns that a new index stores of its first table.
saved::Schema first_columns(const IndexInput& input, const Pipeline& pipeline, const Storing& storing);

struct Addition {
  saved::Schema columns;      ///< The index's, once these records are in it.
  Table records;              ///< In those columns, with the ids that they get.
  std::vector<Row> replaced;  ///< The stored records that have one of those ids.
};

Addition addition_to(const saved::Snapshot& state, const IndexInput& input, const Pipeline& pipeline,
                     const Storing& storing, Listener& listener);

/// The index's columns without these, which must be stored and not needed by the pipeline.
saved::Schema columns_without(const saved::Snapshot& state, const Pipeline& pipeline,
                              const std::vector<std::string>& names);

}  // namespace shallowblocker::engine
