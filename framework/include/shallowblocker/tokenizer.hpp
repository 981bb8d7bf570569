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

/// A tokenizer that returns anything but null for this Plugin::extension gets the columns of a view apart: each value,
/// the empty ones too, and `column_mark` between them. Other tokenizers get the values with spaces between them.
inline constexpr std::string_view columns_apart = "columns-apart";
inline constexpr char column_mark = '\x1f';

/// Cuts text into tokens.
class Tokenizer : public Plugin {
 public:
  static constexpr Kind kind = Kind::tokenizer;

  /// For each UTF-8 text in turn, adds its tokens, repeats included, and ends the record. An empty text should get
  /// none. Called from many threads at once.
  virtual void tokenize(std::span<const std::string_view> texts, TokenBatch& out) const = 0;
};

}  // namespace shallowblocker
