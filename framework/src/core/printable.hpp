#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace shallowblocker {

/// Any bytes as one line of valid UTF-8 that cannot steer a terminal or reorder the text around it. A line break or a
/// tab becomes a space, another control character its code, as in `<U+202E>`, and a byte that is not UTF-8 `�`.
std::string printable(std::string_view text);

/// The same for a message of several lines, whose `\n`s stay.
std::string printable_lines(std::string_view text);

/// At most `characters` characters of UTF-8 text, with `…` after them if there were more.
std::string clipped(std::string_view text, std::size_t characters);

}  // namespace shallowblocker
