#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace shallowblocker {

struct Folding {
  bool fold_case = true;      ///< Full Unicode case folding: `ß` becomes `ss`.
  bool strip_accents = true;  ///< `ü` becomes `u` and `ø` `o`. Marks that spell, as in Thai or Japanese, stay.
};

/// Writes the characters of UTF-8 `text` to `out`, in compatibility normal form (NFKC) and folded. Any thread.
void normalize(std::string_view text, Folding folding, std::u32string& out);

enum class CharacterClass : std::uint8_t {
  space,
  symbol,    ///< Punctuation and everything else.
  letter,    ///< A letter, digit or mark.
  unspaced,  ///< A letter or mark of a script written without spaces, such as Chinese, Japanese or Thai.
};

CharacterClass classify_unicode(char32_t character);

inline CharacterClass classify(char32_t character) {
  if (character >= 0x80) {
    return classify_unicode(character);
  }
  if ((character | 0x20U) - U'a' < 26 || character - U'0' < 10) {
    return CharacterClass::letter;
  }
  return character <= U' ' ? CharacterClass::space : CharacterClass::symbol;
}

/// Writes the runs of letters and digits in UTF-8 `text` to `words`. In a script without spaces, each character is one.
void split_words(std::string_view text, std::vector<std::string_view>& words);

}  // namespace shallowblocker
