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

  struct Level {
    std::size_t position;  ///< In the schema.
    std::string name;      ///< Empty if it has none.
  };
  /// Evenly spaced whole numbers are in no column.
  struct Range {
    std::string name;
    std::int64_t start;
    std::int64_t step;
    std::uint64_t count;
  };

  std::vector<Level> levels;
  std::optional<Range> range;
};

}  // namespace shallowblocker::arrow_format
