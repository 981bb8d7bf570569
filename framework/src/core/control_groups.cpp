#include "core/control_groups.hpp"

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace shallowblocker {
namespace {

using std::filesystem::path;

bool lists(const std::string& with_commas, const std::string& name) {
  return (',' + with_commas + ',').find(',' + name + ',') != std::string::npos;
}

/// The kernel writes a space, tab, line break or backslash in a mount's paths as a backslash and three octal digits.
path unescaped(std::string text) {
  for (std::size_t at = text.find('\\'); at < text.size() && at + 3 < text.size(); at = text.find('\\', at + 1)) {
    text.replace(at, 4, 1, static_cast<char>((text[at + 1] & 3) << 6 | (text[at + 2] & 7) << 3 | (text[at + 3] & 7)));
  }
  return text;
}

struct GroupMount {
  path top;  ///< The group that the folder shows. In a container it is often the container's own.
  path folder;
};

/// The mounts of version 1's hierarchy for a controller, or without one, of version 2's single hierarchy.
std::vector<GroupMount> group_mounts(const path& root, const std::string& controller) {
  std::vector<GroupMount> mounts;
  std::ifstream lines(root / "proc/self/mountinfo");
  for (std::string line; std::getline(lines, line);) {
    std::string skipped, top, folder, type, options;
    std::istringstream(line) >> skipped >> skipped >> skipped >> top >> folder;
    std::istringstream(line.substr(std::min(line.find(" - "), line.size()))) >> skipped >> type >> skipped >> options;
    if (controller.empty() ? type == "cgroup2" : type == "cgroup" && lists(options, controller)) {
      mounts.push_back({unescaped(top), root / unescaped(folder).relative_path()});
    }
  }
  return mounts;
}

/// Adds the folders of `group` and of the groups above it, as far as they are mounted.
void add_group_folders(const path& group, const std::vector<GroupMount>& mounts, std::vector<path>& folders) {
  const std::size_t before = folders.size();
  for (const GroupMount& mount : mounts) {
    const path below = group.lexically_relative(mount.top);
    if (!below.empty() && *below.begin() != "..") {
      folders.push_back(mount.folder);
      for (const path& step : below) {
        folders.push_back(folders.back() / step);
      }
    }
  }
  // Some containers name the group as the host does, and mount only their own.
  if (folders.size() == before && !mounts.empty()) {
    folders.push_back(mounts.front().folder);
  }
}

/// Every folder whose files for `controller` bind this process. A machine may use both versions at once.
std::vector<path> group_folders(const path& root, const std::string& controller) {
  std::vector<path> folders;
  std::ifstream lines(root / "proc/self/cgroup");
  for (std::string number, controllers, group;
       std::getline(lines, number, ':') && std::getline(lines, controllers, ':') && std::getline(lines, group);) {
    if (controllers.empty() || lists(controllers, controller)) {
      add_group_folders(group, group_mounts(root, controllers.empty() ? "" : controller), folders);
    }
  }
  return folders;
}

}  // namespace

std::size_t control_group_memory(const path& root) {
  std::size_t least = SIZE_MAX;
  for (const path& folder : group_folders(root, "memory")) {
    for (const char* file : {"memory.max", "memory.limit_in_bytes"}) {
      if (std::size_t limit = 0; std::ifstream(folder / file) >> limit) {
        least = std::min(least, limit);
      }
    }
  }
  return least;
}

std::size_t cores_within_quota(std::size_t cores, const path& root) {
  for (const path& folder : group_folders(root, "cpu")) {
    // Microseconds of processor time in each period. No quota is `max` in version 2, and -1 in version 1.
    std::int64_t quota = 0;
    std::int64_t period = 0;
    if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
      std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
      std::ifstream(folder / "cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) {
      cores = std::min(cores, static_cast<std::size_t>((quota - 1) / period + 1));
    }
  }
  return cores;
}

}  // namespace shallowblocker
