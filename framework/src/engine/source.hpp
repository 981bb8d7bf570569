#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "shallowblocker/arrow_c_data.hpp"
#include "shallowblocker/column_view.hpp"

namespace shallowblocker::engine {

/// The columns that a run uses of a table. With no `columns`, it uses them all.
struct Wanted {
  std::optional<std::string> id;
  std::vector<std::string> columns;
};

/// A table, or a list of pairs, in the caller's memory.
struct InMemory {
  std::vector<ColumnView> columns;
  std::optional<std::string> id;                ///< The id column, whatever the pipeline says.
  std::shared_ptr<const void> owner;            ///< Held for as long as the views are read.
  std::vector<std::size_t> whole_numbers = {};  ///< The columns that had such a type.
};

/// A vector for each record, end to end, in the caller's memory.
struct VectorArray {
  std::string name;
  std::span<const float> values;
  std::size_t width;
};

/// Where a table or a list of pairs comes from.
struct Source {
  /// A file, a folder or pattern of part files, a database's URL, or `-` for standard input.
  /// With `content`, only what messages call it.
  std::string name;
  /// Called once, after the pipeline is checked. It may leave the cells of a column blank if that is not wanted.
  std::function<InMemory(const Wanted&)> content = {};
  std::optional<VectorArray> vectors = {};
};

/// What a ColumnView can point at.
struct TextColumn {
  std::string bytes;
  std::vector<std::int64_t> offsets;
};

/// The text that typed values are compared as, which is the same as if they came from a file.
TextColumn text_of(const ArrowSchema& type, const ArrowArray& values);

/// What a column's name says about its being the id.
enum class IdKind : std::uint8_t { none, index, possible, sure };
IdKind id_kind(std::string_view column_name);

}  // namespace shallowblocker::engine
