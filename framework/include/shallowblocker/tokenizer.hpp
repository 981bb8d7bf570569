#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

/// A token is a 64-bit key, so that no stage holds a string for it. Equal keys are the same token.
using TokenKey = std::uint64_t;

/// The key of a token's text: its XXH3 hash.
TokenKey token_key(std::string_view token);
TokenKey token_key(std::u32string_view token);

/// The tokens of a batch of records, end to end.
struct TokenBatch {
  std::vector<TokenKey> keys;
  std::vector<std::size_t> ends;

  void add(TokenKey key) { keys.push_back(key); }
  void end_record() { ends.push_back(keys.size()); }
};

/// See Tokenizer::columns_apart.
inline constexpr char column_mark = '\x1f';

/// Cuts text into tokens.
class Tokenizer : public Plugin {
 public:
  static constexpr Kind kind = Kind::tokenizer;

  /// For each UTF-8 text in turn, adds its tokens, repeats included, and ends the record. An empty text should get
  /// none. Called from many threads at once.
  virtual void tokenize(std::span<const std::string_view> texts, TokenBatch& out) const = 0;

  /// Whether a text is to hold each value of a view's columns, the empty ones too, with `column_mark` between them.
  /// Otherwise it holds the values that are not empty, with spaces between them.
  [[nodiscard]] virtual bool columns_apart() const { return false; }
};

}  // namespace shallowblocker
