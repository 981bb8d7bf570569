#pragma once

#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace shallowblocker::spelling {

inline bool is_ascii(std::string_view text) {
  unsigned char all_bits = 0;
  for (const char byte : text) {
    all_bits |= static_cast<unsigned char>(byte);
  }
  return all_bits < 0x80;
}

/// Takes the first character off UTF-8 text that has one.
inline UChar32 take_character(std::string_view& text) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  std::size_t next = 0;
  UChar32 character = 0;
  U8_NEXT_OR_FFFD(bytes, next, text.size(), character);  // NOLINT: the macro is ICU's.
  text.remove_prefix(next);
  return character;
}

inline void append_character(std::string& text, UChar32 character) {
  std::array<std::uint8_t, U8_MAX_LENGTH> bytes{};
  std::size_t size = 0;
  U8_APPEND_UNSAFE(bytes, size, character);  // NOLINT: the macro is ICU's.
  text.append(bytes.begin(), bytes.begin() + size);
}

}  // namespace shallowblocker::spelling
