#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace shallowblocker {

/// One file of a table.
struct Part {
  std::string path;
  /// The columns that folders such as `year=2024` above it stand for, and their values.
  std::vector<std::pair<std::string, std::string>> partition = {};
};

/// The files below a folder, or those that match a pattern such as `parts/part-*.csv`, in the order of their paths. Any
/// other path is its own only part. Throws InputError if there is no file, or if the files alone are not the table.
std::vector<Part> list_parts(const std::string& path);

/// What to tell the user, if `path` is in a Delta Lake, Iceberg or Hudi table. Only its log says which rows still
/// count.
std::optional<std::string> lake_around(const std::string& path);

}  // namespace shallowblocker
