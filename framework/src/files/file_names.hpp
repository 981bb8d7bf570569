#pragma once

#include <cstdint>
#include <string>

// What a file's name says that it holds.

namespace shallowblocker {

enum class Compression : std::uint8_t { none, gzip, zstd, bzip2, xz, lz4, zip };

/// In lower case and without the dot. Empty if there is none.
std::string extension_of(const std::string& path);

Compression compression_of(const std::string& path);

/// `a.csv` for `a.csv.gz`.
std::string without_compression(const std::string& path);

/// Whether the extension is that of a known format that is not text, such as `orc`, `tar` or `xlsx`.
bool names_binary_format(const std::string& path);

/// Throws InputError if `path`, which is to get plain text, promises anything else.
void require_plain_name(const std::string& path);

}  // namespace shallowblocker
