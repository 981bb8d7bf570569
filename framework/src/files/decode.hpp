#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "files/remarks.hpp"
#include "shallowblocker/buffer.hpp"

namespace shallowblocker {

/// A small text file, such as a pipeline, as valid UTF-8 with no byte-order mark and with `\n` for every line ending.
/// `name` is for messages. Throws InputError.
std::string decode_text(const std::string& name, std::string_view bytes);

/// Turns `bytes` into valid UTF-8 with no byte-order mark, and returns the name of the encoding that they had.
std::string decode_in_place(const std::string& name, Buffer<char>& bytes, const std::optional<std::string>& encoding,
                            Remarks& remarks);

bool is_utf8(std::string_view bytes);

/// Whether ICU has a converter by that name.
bool is_encoding(const std::string& name);

/// The line ends in `text`: `\n`, `\r\n` or `\r`.
std::size_t count_line_ends(std::string_view text);

}  // namespace shallowblocker
