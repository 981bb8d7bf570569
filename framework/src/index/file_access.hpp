#pragma once

#include <string>
#include <vector>

// A change of an index replaces its files, and must not let more people read them than could before.

namespace shallowblocker::saved {

/// The names in a folder, or none if it cannot be read.
std::vector<std::string> names_in(const std::string& folder);

/// The path of that file of an index which has the narrowest mode. Empty if the folder has none yet.
std::string most_private_file(const std::string& folder);

/// Gives an open file the mode, the access list and, as far as this user may, the owner and the group of `model`, if
/// there is such a file.
void copy_access(const std::string& model, int file);

}  // namespace shallowblocker::saved
