#pragma once

#include <string>
#include <string_view>

namespace shallowblocker::spelling {

/// Decodes HTML entities, and gives one form to letters and digits that keyboards and writers vary.
std::string without_variants(std::string_view text);

/// Turns `ae`, `oe` and `ue` into their first letters, which is what ä, ö and ü are without their accents.
void shorten_umlauts(std::string& text);

/// The word with those for its ä, ö and ü.
std::string with_umlauts_spelled_out(std::string_view word);

}  // namespace shallowblocker::spelling
