#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

// Tells the legacy code pages of other scripts from Western text. It works on single words, as a table may hold only
// a few names that are not ASCII: too little for the detectors that count letter sequences.

namespace shallowblocker {

/// Whether the byte can be part of a word: a letter in some code page, or the second byte of a character.
inline bool is_word_byte(char c) { return static_cast<unsigned char>(c) >= 0x40 && c != '|'; }

/// Whether a run of word bytes is far likelier Japanese, Chinese, Korean, Cyrillic or the like than Windows-1252.
bool is_foreign_word(std::string_view word);

/// ICU's names for the code pages that such words may be in, the likeliest first. For no words, those of the Latin
/// script.
std::vector<std::string> likely_encodings(std::span<const std::string_view> words);

}  // namespace shallowblocker
