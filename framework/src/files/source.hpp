#pragma once

#include <string>

#include "files/growing_bytes.hpp"
#include "files/unpack.hpp"
#include "shallowblocker/buffer.hpp"

namespace shallowblocker {

/// What messages call the file at `path`.
std::string source_name(const std::string& path);

/// All of a file, or of standard input for `-`.
Buffer<char> load_bytes(const std::string& path);

/// From now on, load_bytes() reads the open regular `file` in place of `path`, which names a stream that another
/// process has read. Call it before any other thread starts.
void read_from_copy(const std::string& path, int file);

}  // namespace shallowblocker
