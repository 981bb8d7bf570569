#include "core/printable.hpp"

#include <fmt/format.h>
#include <unicode/utf8.h>

#include <cstdint>

namespace shallowblocker {
namespace {

bool is_control(UChar32 character) {
  const bool sets_direction =
      (character >= 0x202a && character <= 0x202e) || (character >= 0x2066 && character <= 0x2069);
  return character < 0x20 || (character >= 0x7f && character < 0xa0) || sets_direction;
}

}  // namespace

std::string printable(std::string_view text) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  std::string line;
  for (std::size_t next = 0; next < text.size();) {
    const std::size_t start = next;
    UChar32 character = 0;
    U8_NEXT_OR_FFFD(bytes, next, text.size(), character);
    if (character == '\t' || character == '\n' || character == '\r' || character == 0x2028 || character == 0x2029) {
      line += ' ';
    } else if (is_control(character)) {
      line += fmt::format("<U+{:04X}>", character);
    } else {
      line += character == 0xfffd ? "\uFFFD" : text.substr(start, next - start);
    }
  }
  return line;
}

std::string printable_lines(std::string_view text) {
  std::string lines;
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    lines += printable(text.substr(0, end)) + '\n';
    text.remove_prefix(end + 1);
  }
  return lines + printable(text);
}

std::string clipped(std::string_view text, std::size_t characters) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (!U8_IS_TRAIL(text[i]) && characters-- == 0) {
      return std::string(text.substr(0, i)) + "…";
    }
  }
  return std::string(text);
}

}  // namespace shallowblocker
