#pragma once

#include <string>
#include <string_view>

namespace shallowblocker {

/// The content of a small text file, such as a pipeline or a list of words, as UTF-8 with `\n` for every line ending.
/// The bytes must be UTF-8, or what their byte-order mark says. Throws InputError about the file `name`. Any thread.
std::string decode_text(const std::string& name, std::string_view bytes);

}  // namespace shallowblocker
