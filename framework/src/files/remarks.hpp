#pragma once

#include <string>
#include <vector>

namespace shallowblocker {

/// What the user is told about a file that was read. Each line starts with the file's name.
struct Remarks {
  std::string summary;
  std::vector<std::string> notes;     ///< For the record; `--quiet` hides them.
  std::vector<std::string> warnings;  ///< Things that the user should look at.
};

}  // namespace shallowblocker
