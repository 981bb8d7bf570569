#pragma once

#include <functional>
#include <span>
#include <string>

#include "shallowblocker/error.hpp"
#include "shallowblocker/table.hpp"
#include "tables/text/read_options.hpp"

// From a user's numbers to the vectors of a table. Each function throws InputError.

namespace shallowblocker {

/// `fill` writes one row's numbers, on any thread, and `place` says where that row is.
RecordVectors make_vectors(std::size_t rows, std::size_t width, const std::function<void(Row, std::span<double>)>& fill,
                           const std::function<Location(Row)>& place);

/// Those that are end to end in `values`.
RecordVectors make_vectors(const std::string& name, std::span<const float> values, std::size_t width);

/// `source` is what messages call the vectors.
Table with_vectors(const Table& table, RecordVectors vectors, const std::string& source);

/// Takes them from lists of numbers in a column, which is then blank and not compared. An empty cell means no vector.
Table with_vectors_of_column(const Table& table, const std::string& column);

/// Throws InputError if a text column that the user did not choose seems to hold embeddings.
void refuse_vectors_as_text(const Table& table, const ReadOptions& options);

/// All tables have vectors of one width, or none has any.
void require_like_vectors(std::span<const Table> tables);

}  // namespace shallowblocker
