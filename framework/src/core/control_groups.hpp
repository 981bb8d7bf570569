#pragma once

#include <cstddef>
#include <filesystem>

// The limits that Linux's control groups, of version 1 or 2, set for this process: the tightest of its own group's and
// of those above it. `root` is the folder that holds proc/ and sys/.

namespace shallowblocker {

/// In bytes; SIZE_MAX if there is none.
std::size_t control_group_memory(const std::filesystem::path& root = "/");

/// How many of `cores` the CPU quota can keep busy: at least 1, and with a part of a core counted as whole.
std::size_t cores_within_quota(std::size_t cores, const std::filesystem::path& root = "/");

}  // namespace shallowblocker
