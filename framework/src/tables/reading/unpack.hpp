#pragma once

#include <string>
#include <string_view>

#include "shallowblocker/buffer.hpp"

// Compressed input, whatever its name. Each function throws an InputError about the file `name`.

namespace shallowblocker {

/// Whether a file that starts so is compressed with gzip, Zstandard, bzip2, xz or LZ4, or is a zip archive.
bool is_packed(std::string_view head);

/// Whether the bytes are the zip archive of a workbook, within the limit on expansion.
bool is_zipped_workbook(const std::string& name, std::string_view bytes);

/// Replaces packed bytes with the one file that they hold, and returns its name. Other bytes stay, and so does `name`.
std::string unpack(const std::string& name, Buffer<char>& bytes);

}  // namespace shallowblocker
