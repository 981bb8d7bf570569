#pragma once

#include <arrow/type_fwd.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace shallowblocker::arrow_format {

/// The index of a data frame, as pandas has described it in a schema's metadata.
struct PandasIndex {
  /// Metadata that makes no sense is taken as none.
  explicit PandasIndex(const arrow::Schema& schema);

  /// Evenly spaced whole numbers are in no column.
  struct Range {
    std::int64_t start;
    std::int64_t step;
    std::uint64_t count;
  };
  struct Level {
    std::string name;          ///< Empty if it has none.
    std::size_t position = 0;  ///< In the schema, unless it is a range.
    std::optional<Range> range = {};
  };

  std::vector<Level> levels;
};

}  // namespace shallowblocker::arrow_format
