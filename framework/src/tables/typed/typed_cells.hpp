#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "shallowblocker/buffer.hpp"
#include "shallowblocker/format.hpp"
#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// A table's values as its file had them, so that ids go back in the type that they came in.
struct TypedCells {
  /// By position in the table, as far as any is kept. A column has no item if only its text is known, and several if
  /// it is an index of several levels.
  std::vector<std::vector<TypedColumn>> columns;
  /// Each record's position in them. Empty unless some row was no record.
  std::vector<Row> rows;
};

/// Whether values of the two types can be one column.
bool is_same_type(const ArrowSchema& x, const ArrowSchema& y);

ArrowChunk chunk_of(Buffer<std::int64_t> numbers);
ArrowChunk chunk_of(Buffer<float> numbers);
ArrowChunk chunk_of_texts(std::size_t count, const std::function<std::string_view(Row)>& text);

}  // namespace shallowblocker
