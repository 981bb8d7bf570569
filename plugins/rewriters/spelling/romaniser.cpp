#include "romaniser.hpp"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>

#include "characters.hpp"

namespace shallowblocker::spelling {
namespace {

constexpr std::size_t most_known_words = 1U << 20U;
/// Longer runs are cut, as ICU's time grows with the square of the length.
constexpr std::size_t longest_run = 200;

UScriptCode script_of(UChar32 character) {
  UErrorCode status = U_ZERO_ERROR;
  return character < 0x370 ? USCRIPT_LATIN : uscript_getScript(character, &status);
}

/// Null if ICU has none.
std::unique_ptr<icu::Transliterator> load_rules(UScriptCode script) {
  // Passports and English texts write Жуков as Zhukov, where ICU's general rules give Žukov.
  const std::string id = script == USCRIPT_CYRILLIC ? "Russian-Latin/BGN; Cyrillic-Latin"
                                                    : std::string("NFKC; ") + uscript_getName(script) + "-Latin";
  UErrorCode status = U_ZERO_ERROR;
  std::unique_ptr<icu::Transliterator> rules(
      icu::Transliterator::createInstance(icu::UnicodeString::fromUTF8(id), UTRANS_FORWARD, status));
  return U_SUCCESS(status) != 0 ? std::move(rules) : nullptr;
}

/// Without the marks that only make a romanisation reversible.
std::string bare_letters(const icu::UnicodeString& latin) {
  UErrorCode status = U_ZERO_ERROR;
  const icu::Normalizer2* decomposer = icu::Normalizer2::getNFDInstance(status);
  const icu::UnicodeString parts = decomposer == nullptr ? latin : decomposer->normalize(latin, status);
  std::string bare;
  for (std::int32_t i = 0; i < parts.length(); i = parts.moveIndex32(i, 1)) {
    const UChar32 character = parts.char32At(i);
    if ((U_GET_GC_MASK(character) & (U_GC_LU_MASK | U_GC_LL_MASK | U_GC_LO_MASK | U_GC_N_MASK)) != 0) {
      append_character(bare, character);
    }
  }
  return bare;
}

/// Takes what goes on in this script off the text. A character of Han is a word.
void skip_run(std::string_view& text, UScriptCode script) {
  const char* const start = text.data();
  for (std::string_view ahead = text; script != USCRIPT_HAN && !ahead.empty(); text = ahead) {
    const UChar32 next = take_character(ahead);
    const bool belongs = next >= 0x300 && (script_of(next) == script || u_charType(next) == U_NON_SPACING_MARK ||
                                           u_charType(next) == U_MODIFIER_LETTER);
    if (!belongs || u_ispunct(next) != 0 || static_cast<std::size_t>(ahead.data() - start) > longest_run) {
      break;
    }
  }
}

}  // namespace

UScriptCode other_script(UChar32 character) {
  const UScriptCode script = script_of(character);
  if (script == USCRIPT_LATIN || script == USCRIPT_INHERITED || u_isalpha(character) == 0) {
    return USCRIPT_COMMON;
  }
  return script == USCRIPT_HIRAGANA || script == USCRIPT_KATAKANA ? USCRIPT_HAN : script;
}

std::string Romaniser::operator()(std::string_view text, const std::set<UScriptCode>& kept) const {
  std::string out;
  std::string originals;
  const char* end_of_last = nullptr;
  while (!text.empty()) {
    const char* const start = text.data();
    const UChar32 first = take_character(text);
    const UScriptCode family = other_script(first);
    if (family == USCRIPT_COMMON) {
      out.append(start, text.data());
      continue;
    }
    skip_run(text, script_of(first));
    const std::string_view run(start, text.data());
    const std::string latin = latin_for(run, script_of(first));
    // Syllables are written apart as often as together, and a hyphen stands for both.
    out += start == end_of_last && latin != run ? "-" : "";
    out += latin;
    if (latin != run && kept.contains(family)) {
      originals += start == end_of_last ? "" : " ";
      originals += run;
    }
    end_of_last = text.data();
  }
  return out + originals;
}

std::string Romaniser::latin_for(std::string_view word, UScriptCode script) const {
  const std::lock_guard lock(mutex_);
  if (known_.size() == most_known_words) {
    known_.clear();
  }
  const auto [place, is_new] = known_.try_emplace(std::string(word), word);
  if (is_new) {
    if (!rules_.contains(script)) {
      rules_[script] = load_rules(script);
    }
    if (const auto& rules = rules_[script]) {
      icu::UnicodeString text = icu::UnicodeString::fromUTF8(place->first);
      rules->transliterate(text);
      place->second = bare_letters(text);
    }
  }
  return place->second;
}

}  // namespace shallowblocker::spelling
