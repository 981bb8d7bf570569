#pragma once

#include <charconv>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "shallowblocker/tokenizer.hpp"

// Plans and saved indexes outlive the records that they were learned from. So a plugin that writes a value from the
// cells into its options writes a hash of it, in this form: `hash-` and 16 hexadecimal digits.

namespace shallowblocker {

inline constexpr std::string_view hash_prefix = "hash-";
inline constexpr std::size_t hash_digits = 16;

inline std::string hashed_value(TokenKey hash) {
  std::string text(hash_prefix);
  for (std::size_t digit = hash_digits; digit-- > 0;) {
    text += "0123456789abcdef"[hash >> (4 * digit) & 0xFU];
  }
  return text;
}

/// The hash, if hashed_value() wrote this text.
inline std::optional<TokenKey> hash_in(std::string_view text) {
  if (!text.starts_with(hash_prefix) || text.size() != hash_prefix.size() + hash_digits) {
    return std::nullopt;
  }
  TokenKey hash = 0;
  const char* const end = text.data() + text.size();
  return std::from_chars(end - hash_digits, end, hash, 16).ptr == end ? std::optional(hash) : std::nullopt;
}

}  // namespace shallowblocker
