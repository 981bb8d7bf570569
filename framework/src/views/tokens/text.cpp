#include "shallowblocker/text.hpp"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/uscript.h>
#include <unicode/utf16.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

namespace shallowblocker {
namespace {

void check(UErrorCode status) {
  if (U_FAILURE(status) != 0) {
    throw std::runtime_error(std::string("Unicode normalisation failed: ") + u_errorName(status));
  }
}

/// Marks that writers often leave out: accents, and the vowel points of Hebrew and Arabic.
bool is_accent(UChar32 c) {
  const bool in_range = (c >= 0x300 && c <= 0x36F) || (c >= 0x591 && c <= 0x5C7) || (c >= 0x64B && c <= 0x65F);
  return (in_range || c == 0x670) && u_charType(c) == U_NON_SPACING_MARK;
}

/// Each character up to the end of the Latin and Greek blocks, without its accents.
const std::vector<std::u32string>& plain_forms() {
  static const std::vector<std::u32string> table = [] {
    UErrorCode status = U_ZERO_ERROR;
    const icu::Normalizer2* decomposer = icu::Normalizer2::getNFDInstance(status);
    check(status);
    std::vector<std::u32string> forms(0x2000);
    icu::UnicodeString parts;
    for (UChar32 c = 0; c < static_cast<UChar32>(forms.size()); ++c) {
      const bool accented = decomposer->getDecomposition(c, parts) != 0 && parts.length() > 1 && is_accent(parts[1]);
      if (!is_accent(c)) {
        forms[c] = static_cast<char32_t>(accented ? parts[0] : c);
      }
    }
    // Unicode does not decompose letters with a stroke, or these ligatures.
    constexpr std::u32string_view letters = U"øØłŁđĐħĦðÐıæÆœŒþÞ";
    constexpr std::array plain = {U"o", U"O", U"l",  U"L",  U"d",  U"D",  U"h",  U"H", U"d",
                                  U"D", U"i", U"ae", U"AE", U"oe", U"OE", U"th", U"TH"};
    static_assert(letters.size() == plain.size());
    for (std::u32string& form : forms) {
      if (const std::size_t at = form.empty() ? letters.npos : letters.find(form[0]); at != letters.npos) {
        form = plain.at(at);
      }
    }
    return forms;
  }();
  return table;
}

void normalize_unicode(std::string_view text, Folding folding, std::u32string& out) {
  UErrorCode status = U_ZERO_ERROR;
  const icu::Normalizer2* normalizer =
      folding.fold_case ? icu::Normalizer2::getNFKCCasefoldInstance(status) : icu::Normalizer2::getNFKCInstance(status);
  check(status);
  const icu::UnicodeString normal = normalizer->normalize(
      icu::UnicodeString::fromUTF8(icu::StringPiece(text.data(), static_cast<std::int32_t>(text.size()))), status);
  check(status);
  const auto& forms = plain_forms();
  out.clear();
  for (std::int32_t i = 0; i < normal.length();) {
    const UChar32 c = normal.char32At(i);
    i += U16_LENGTH(c);
    if (folding.strip_accents && c >= 0x80 && static_cast<std::size_t>(c) < forms.size()) {
      out += forms[c];
    } else {
      out += static_cast<char32_t>(c);
    }
  }
}

}  // namespace

void normalize(std::string_view text, Folding folding, std::u32string& out) {
  out.resize(text.size());
  char32_t* characters = out.data();
  const unsigned char to_lower = folding.fold_case ? 0x20 : 0;
  unsigned char all_bits = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    all_bits |= byte;
    characters[i] = static_cast<unsigned char>(byte - 'A') < 26 ? byte | to_lower : byte;
  }
  if (all_bits >= 0x80) {
    normalize_unicode(text, folding, out);
  }
}

CharacterClass classify_unicode(char32_t character) {
  const auto c = static_cast<UChar32>(character);
  const std::uint32_t category = U_GET_GC_MASK(c);
  if ((category & (U_GC_L_MASK | U_GC_M_MASK | U_GC_N_MASK)) == 0) {
    return (category & (U_GC_Z_MASK | U_GC_CC_MASK)) != 0 ? CharacterClass::space : CharacterClass::symbol;
  }
  if (c < 0xE00 || (category & U_GC_ND_MASK) != 0) {
    return CharacterClass::letter;
  }
  constexpr std::array unspaced = {USCRIPT_HAN, USCRIPT_HIRAGANA, USCRIPT_KATAKANA, USCRIPT_THAI,
                                   USCRIPT_LAO, USCRIPT_KHMER,    USCRIPT_MYANMAR};
  return std::ranges::any_of(unspaced, [c](UScriptCode script) { return uscript_hasScript(c, script) != 0; })
             ? CharacterClass::unspaced
             : CharacterClass::letter;
}

void split_words(std::string_view text, std::vector<std::string_view>& words) {
  words.clear();
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  bool in_word = false;
  for (std::size_t next = 0; next < text.size();) {
    const std::size_t start = next;
    UChar32 c = 0;
    U8_NEXT_OR_FFFD(bytes, next, text.size(), c);  // NOLINT: the macro is ICU's.
    const CharacterClass type = classify(static_cast<char32_t>(c));
    if (type == CharacterClass::letter && in_word) {
      words.back() = {words.back().data(), words.back().size() + next - start};
    } else if (type == CharacterClass::letter || type == CharacterClass::unspaced) {
      words.push_back(text.substr(start, next - start));
    }
    in_word = type == CharacterClass::letter;
  }
}

}  // namespace shallowblocker
