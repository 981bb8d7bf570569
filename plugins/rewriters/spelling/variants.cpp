#include "variants.hpp"

#include <unicode/uchar.h>

#include <charconv>
#include <map>
#include <optional>

#include "characters.hpp"

namespace shallowblocker::spelling {
namespace {

constexpr std::size_t longest_entity = 10;

std::optional<std::string> numbered_entity(std::string_view digits) {
  const bool is_hex = digits.starts_with('x') || digits.starts_with('X');
  UChar32 character = 0;
  const auto [end, error] =
      std::from_chars(digits.begin() + (is_hex ? 1 : 0), digits.end(), character, is_hex ? 16 : 10);
  if (error != std::errc() || end != digits.end() || character < 0 || character > UCHAR_MAX_VALUE ||
      (character >= 0xD800 && character <= 0xDFFF)) {
    return std::nullopt;
  }
  std::string text;
  // Pages use the numbers from 128 to 159 for the punctuation of Windows.
  append_character(text, character < ' ' || (character >= 128 && character < 160) ? ' ' : character);
  return text;
}

std::optional<std::string> named_entity(std::string_view name) {
  static const std::map<std::string_view, std::string_view> whole{
      {"amp", "&"},    {"lt", "<"},     {"gt", ">"},    {"quot", "\""},  {"apos", "'"},   {"nbsp", " "},
      {"shy", ""},     {"szlig", "ß"},  {"aelig", "æ"}, {"AElig", "Æ"},  {"oelig", "œ"},  {"OElig", "Œ"},
      {"oslash", "ø"}, {"Oslash", "Ø"}, {"eth", "ð"},   {"ETH", "Ð"},    {"thorn", "þ"},  {"THORN", "Þ"},
      {"lstrok", "ł"}, {"Lstrok", "Ł"}, {"imath", "ı"}, {"ndash", "–"},  {"mdash", "—"},  {"lsquo", "‘"},
      {"rsquo", "’"},  {"ldquo", "“"},  {"rdquo", "”"}, {"laquo", "«"},  {"raquo", "»"},  {"hellip", "…"},
      {"middot", "·"}, {"bull", "•"},   {"trade", "™"}, {"reg", "®"},    {"copy", "©"},   {"deg", "°"},
      {"times", "×"},  {"plusmn", "±"}, {"micro", "µ"}, {"frac12", "½"}, {"frac14", "¼"}, {"frac34", "¾"},
      {"sup2", "²"},   {"sup3", "³"},   {"ordf", "ª"},  {"ordm", "º"},   {"euro", "€"},   {"pound", "£"},
      {"yen", "¥"},    {"cent", "¢"},   {"sect", "§"},  {"iexcl", "¡"},  {"iquest", "¿"}};
  // The other letters are named by a plain one and its accent.
  static const std::map<std::string_view, UChar32> accents{
      {"grave", 0x300}, {"acute", 0x301}, {"circ", 0x302},  {"tilde", 0x303}, {"macr", 0x304},  {"breve", 0x306},
      {"uml", 0x308},   {"ring", 0x30A},  {"dblac", 0x30B}, {"caron", 0x30C}, {"cedil", 0x327}, {"ogon", 0x328}};
  if (const auto found = whole.find(name); found != whole.end()) {
    return std::string(found->second);
  }
  const auto accent = name.empty() || u_isalpha(name[0]) == 0 ? accents.end() : accents.find(name.substr(1));
  if (accent == accents.end()) {
    return std::nullopt;
  }
  std::string text(1, name[0]);
  append_character(text, accent->second);
  return text;
}

std::string without_entities(std::string_view text) {
  std::string out;
  for (std::size_t at = text.find('&'); at != text.npos; at = text.find('&')) {
    out += text.substr(0, at);
    text.remove_prefix(at + 1);
    // Text that was escaped twice.
    while (text.starts_with("amp;")) {
      text.remove_prefix(4);
    }
    const std::size_t end = text.substr(0, longest_entity).find(';');
    const std::string_view name = text.substr(0, end == text.npos ? 0 : end);
    const auto meaning = name.starts_with('#') ? numbered_entity(name.substr(1)) : named_entity(name);
    out += meaning.value_or("&");
    text.remove_prefix(meaning ? end + 1 : 0);
  }
  return out += text;
}

/// 0 for one that says nothing.
UChar32 usual_form(UChar32 c) {
  constexpr std::u32string_view varied = U"\u064A\u0649\u06D2\u0643\u06AA\u0629\u06C0\u06C1\u06BE\u06C3\u0671™℠´\uA78C";
  constexpr std::u32string_view usual = U"\u06CC\u06CC\u06CC\u06A9\u06A9\u0647\u0647\u0647\u0647\u0647\u0627  ''";
  static_assert(varied.size() == usual.size());
  constexpr UChar32 tatweel = 0x640;
  constexpr UChar32 to_katakana = 0x60;
  if (const std::size_t at = varied.find(static_cast<char32_t>(c)); at != varied.npos) {
    return static_cast<UChar32>(usual[at]);
  }
  if (c >= 0x2B9 && c <= 0x2BF) {
    return '\'';
  }
  if (c >= 0x3041 && c <= 0x3096) {
    return c + to_katakana;
  }
  if (u_isdigit(c) != 0) {
    return '0' + u_charDigitValue(c);
  }
  return c == tatweel ? 0 : c;
}

}  // namespace

std::string without_variants(std::string_view text) {
  std::string decoded = without_entities(text);
  if (is_ascii(decoded)) {
    return decoded;
  }
  std::string out;
  for (std::string_view rest = decoded; !rest.empty();) {
    const UChar32 character = take_character(rest);
    if (const UChar32 usual = character < 0x80 ? character : usual_form(character); usual != 0 || character == 0) {
      append_character(out, usual);
    }
  }
  return out;
}

void shorten_umlauts(std::string& text) {
  // Also after the umlaut itself, and more than once, so that Müer and Mueer stay one word.
  const auto takes_an_e = [&](std::size_t end) {
    const std::string_view before(text.data(), end);
    return end > 0 && (std::string_view("aouAOU").find(before.back()) != before.npos ||
                       std::ranges::any_of(std::array{"ä", "ö", "ü", "Ä", "Ö", "Ü", "\u0308"},
                                           [&](const char* umlaut) { return before.ends_with(umlaut); }));
  };
  std::size_t kept = 0;
  for (const char byte : text) {
    if ((byte != 'e' && byte != 'E') || !takes_an_e(kept)) {
      text[kept++] = byte;
    }
  }
  text.resize(kept);
}

std::string with_umlauts_spelled_out(std::string_view word) {
  constexpr std::u32string_view umlauts = U"äöüÄÖÜ\u0308";
  constexpr std::array spelled{"ae", "oe", "ue", "Ae", "Oe", "Ue", "e"};
  std::string out;
  while (!word.empty()) {
    const UChar32 character = take_character(word);
    if (const std::size_t at = umlauts.find(static_cast<char32_t>(character)); at != umlauts.npos) {
      out += spelled.at(at);
    } else {
      append_character(out, character);
    }
  }
  return out;
}

}  // namespace shallowblocker::spelling
