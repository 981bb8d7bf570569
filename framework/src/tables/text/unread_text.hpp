#pragma once

#include <algorithm>
#include <string_view>

namespace shallowblocker {

/// The rest of a file's text. A line end and `text_padding` bytes follow it in memory.
struct UnreadText {
  std::string_view text;
  std::size_t line = 1;  ///< Where it starts.

  [[nodiscard]] std::string_view first_line() const { return text.substr(0, text.find_first_of("\r\n")); }

  void skip_lines(std::size_t count) {
    for (; count > 0 && !text.empty(); --count, ++line) {
      text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
      text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
    }
  }
};

}  // namespace shallowblocker
