#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "files/remarks.hpp"
#include "shallowblocker/buffer.hpp"
#include "shallowblocker/decode_text.hpp"

namespace shallowblocker {

/// Turns `bytes` into valid UTF-8 with no byte-order mark, and returns the name of the encoding that they had: what
/// their mark says, or else `encoding`, or else UTF-8. Throws InputError with the first line that is not in it.
std::string decode_in_place(const std::string& name, Buffer<char>& bytes, const std::optional<std::string>& encoding,
                            Remarks& remarks);

bool is_utf8(std::string_view bytes);

/// ICU's name for the encoding that a user means by `name`, if there is one.
std::optional<std::string> encoding_named(const std::string& name);

/// The line ends in `text`: `\n`, `\r\n` or `\r`.
std::size_t count_line_ends(std::string_view text);

}  // namespace shallowblocker
