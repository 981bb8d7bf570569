#pragma once

#include <string>

#include "shallowblocker/buffer.hpp"

namespace shallowblocker {

/// Bytes past the end of a text that its scanners may load. The functions here leave room for them.
constexpr std::size_t text_padding = 64;

/// What messages call the file at `path`.
std::string source_name(const std::string& path);

/// All of a file, or of standard input for `-`.
Buffer<char> load_bytes(const std::string& path);

/// From now on, load_bytes() reads the open regular `file` in place of `path`, which names a stream that another
/// process has read. Call it before any other thread starts.
void read_from_copy(const std::string& path, int file);

/// Expands gzip, and refuses the formats that are not text with a word on how to bring them in.
void unpack(const std::string& name, Buffer<char>& bytes);

}  // namespace shallowblocker
