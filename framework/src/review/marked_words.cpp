#include "review/marked_words.hpp"

#include <unicode/utf8.h>

#include <cstdint>

#include "shallowblocker/text.hpp"

namespace shallowblocker {
namespace {

/// Calls `visit(piece, folded)` for each word and each other character, for which `folded` is empty.
template <typename Visit>
void for_pieces(std::string_view text, const Visit& visit) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  const auto read = [&](std::size_t& position) {
    UChar32 character = 0;
    U8_NEXT_OR_FFFD(bytes, position, text.size(), character);
    return classify(static_cast<char32_t>(character));
  };
  for (std::size_t end = 0; end < text.size();) {
    const std::size_t start = end;
    const CharacterClass kind = read(end);
    for (std::size_t next = end; kind == CharacterClass::letter && next < text.size() && read(next) == kind;) {
      end = next;
    }
    std::u32string folded;
    if (kind == CharacterClass::letter || kind == CharacterClass::unspaced) {
      normalize(text.substr(start, end - start), {}, folded);
    }
    visit(text.substr(start, end - start), folded);
  }
}

}  // namespace

WordSet words_in(std::string_view text) {
  WordSet words;
  for_pieces(text, [&](std::string_view /*piece*/, const std::u32string& folded) { words.insert(folded); });
  words.erase(U"");
  return words;
}

MarkedText mark_words(std::string_view text, const std::function<bool(const std::u32string& word)>& is_marked) {
  MarkedText pieces(1);
  for_pieces(text, [&](std::string_view piece, const std::u32string& folded) {
    if ((!folded.empty() && is_marked(folded)) != (pieces.size() % 2 == 0)) {
      pieces.emplace_back();
    }
    pieces.back() += piece;
  });
  return pieces;
}

}  // namespace shallowblocker
