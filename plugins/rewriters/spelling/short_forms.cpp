#include "short_forms.hpp"

#include <unicode/uchar.h>

#include <algorithm>
#include <span>

#include "characters.hpp"
#include "shallowblocker/text.hpp"

namespace shallowblocker::spelling {
namespace {

constexpr std::size_t longest_name = 120;
constexpr std::size_t most_words = 10;
constexpr std::size_t longest_acronym = 7;
constexpr std::size_t most_words_of_a_person = 5;
constexpr std::size_t most_initials = 3;

bool is_small_word(std::string_view word) {
  constexpr std::array small{"and", "at",  "da", "de", "del", "der", "des", "di",  "du", "et",
                             "for", "für", "in", "la", "of",  "on",  "the", "und", "y"};
  return word.size() <= 4 && std::ranges::count(small, in_lower_case(word)) > 0;
}

}  // namespace

std::string in_lower_case(std::string_view text) {
  std::string lower;
  if (is_ascii(text)) {
    lower = text;
    std::ranges::for_each(
        lower, [](char& byte) { byte = byte >= 'A' && byte <= 'Z' ? static_cast<char>(byte | 0x20) : byte; });
    return lower;
  }
  while (!text.empty()) {
    append_character(lower, u_tolower(take_character(text)));
  }
  return lower;
}

std::string first_letter(std::string_view text) {
  std::string letter;
  append_character(letter, u_tolower(take_character(text)));
  return letter;
}

void Name::read(std::string_view cell) {
  words_.clear();
  before_comma_.reset();
  split_words(cell.size() > longest_name ? "" : cell, pieces_);
  for (const std::string_view piece : pieces_) {
    const std::string_view gap = words_.empty() ? "" : std::string_view(words_.back().text.end(), piece.begin());
    if (gap == "'" || gap == "’") {
      words_.back().text = {words_.back().text.begin(), piece.end()};
    } else {
      before_comma_ = !before_comma_ && gap.find(',') != gap.npos ? words_.size() : before_comma_;
      words_.push_back({piece, 0, 0});
    }
    for (std::string_view rest = piece; !rest.empty();) {
      const UChar32 character = take_character(rest);
      // A name has no digits, and a script without capitals has no initials.
      const bool is_capital = character < 0x80 ? character >= 'A' && character <= 'Z' : u_isupper(character) != 0;
      const bool is_letter = is_capital || (character < 0x80 ? character >= 'a' : u_islower(character) != 0);
      if ((!is_letter && u_charType(character) != U_NON_SPACING_MARK) || words_.size() > most_words) {
        words_.clear();
        return;
      }
      words_.back().letters += is_letter ? 1 : 0;
      words_.back().capitals += is_capital ? 1U : 0U;
    }
  }
}

std::string Name::own_acronym() const {
  if (words_.empty()) {
    return "";
  }
  if (words_.size() > 1 && std::ranges::all_of(words_, [](const Word& word) { return word.letters == 1; })) {
    std::string joined;
    std::ranges::for_each(words_, [&](const Word& word) { joined += in_lower_case(word.text); });
    return joined;
  }
  const Word& first = words_.front();
  const bool in_capitals = first.capitals == first.letters;
  const bool alone = words_.size() == 1 && first.letters > 1 && (in_capitals || first.capitals == 0);
  const bool leads = words_.size() == 2 && first.letters > 2 && in_capitals && words_[1].capitals < words_[1].letters;
  return (alone || leads) && first.letters <= longest_acronym ? in_lower_case(first.text) : "";
}

std::vector<std::string> Name::acronyms() const {
  std::vector<std::string> found;
  const auto add = [&](const std::string& letters, std::size_t count, std::size_t least) {
    if (count >= least && count <= longest_acronym && std::ranges::count(found, letters) == 0) {
      found.push_back(letters);
    }
  };
  std::string all;
  std::string large;
  std::string but_last;
  std::size_t large_words = 0;
  for (const Word& word : words_) {
    all += first_letter(word.text);
    if (word.letters == 1 || !is_small_word(word.text)) {
      but_last = large;
      large += first_letter(word.text);
      ++large_words;
    }
  }
  add(large, large_words, 2);
  add(all, words_.size(), 2);
  add(but_last, std::max<std::size_t>(large_words, 1) - 1, 3);
  return found;
}

std::optional<Name::Person> Name::person() const {
  if (words_.size() < 2 || words_.size() > most_words_of_a_person) {
    return std::nullopt;
  }
  const bool has_small_letters =
      std::ranges::any_of(words_, [](const Word& word) { return word.capitals < word.letters; });
  const auto is_full = [&](const Word& word) {
    // Where all is in one case, only a single letter, or a lack of vowels, shows initials.
    const bool stands_out = (has_small_letters && word.capitals == word.letters) ||
                            (is_ascii(word.text) && word.text.find_first_of("aeiouyAEIOUY") == word.text.npos);
    return word.letters > most_initials || (word.letters > 1 && !stands_out);
  };
  const auto full = std::ranges::count_if(words_, is_full);
  if (full == 0) {
    return std::nullopt;
  }
  const Word& surname =
      full == 1 ? *std::ranges::find_if(words_, is_full) : words_[before_comma_.value_or(words_.size()) - 1];
  Person person{"", in_lower_case(surname.text), full == 1};
  for (const Word& word : std::span(words_).subspan(full == 1 ? 0 : before_comma_.value_or(0))) {
    if (&word != &surname) {
      person.initials += is_full(word) ? first_letter(word.text) : in_lower_case(word.text);
    }
  }
  return person;
}

}  // namespace shallowblocker::spelling
