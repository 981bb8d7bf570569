#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "shallowblocker/workspace.hpp"

namespace shallowblocker::columns {

/// What one column holds.
struct Profile {
  std::size_t position = 0;
  std::string name;
  std::string type = "text";
  double spread = 0;  ///< Of numbers and points: from the lowest tenth to the highest.
  double length = 0;  ///< The mean, in bytes, of the values that are there.
  double filled = 0;  ///< The share of rows with a value.
  std::map<std::string, std::string> placeholders = {};  ///< Their texts, by their hashes as a plan has them.
  /// The columns in which the rows of each placeholder are mostly different.
  std::vector<std::string> witnesses = {};
};

/// Of each text column, from these rows.
std::vector<Profile> profile_columns(Workspace& workspace, Side side, std::span<const Row> rows);

}  // namespace shallowblocker::columns
