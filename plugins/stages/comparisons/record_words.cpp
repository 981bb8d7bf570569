#include "record_words.hpp"

#include <algorithm>

#include "parsers/numbers.hpp"
#include "shallowblocker/text.hpp"

namespace shallowblocker::probability {
namespace {

/// A cell is read up to here, which bounds the work for a pair.
constexpr std::size_t most_words_in_cell = 128;
constexpr std::size_t most_bytes_in_cell = 2048;
/// What comes before these digits of a phone number is a country's or a trunk's prefix, which only some tables write.
constexpr std::size_t phone_digits = 9;

/// Folded and without gaps, so that `S.p.A.` and `SpA` are one.
constexpr std::u32string_view legal_forms =
    U" ab ag aps as asa bv bvba co company corp corporation eg ev gbr gmbh gmbhcokg inc incorporated kft kg kk limited "
    U"limitedliabilitycompany limitedpartnership llc llp lp ltd ltda nv ohg ooo ou oy oyj plc pte pteltd pty ptyltd "
    U"publiclimitedcompany pvtltd privatelimited sa sarl sas sia sl spa spzoo srl sro uab ug coltd aktiengesellschaft "
    U"aktiebolag gesellschaftmitbeschrankterhaftung societeanonyme societearesponsabilitelimitee sociedadanonima "
    U"sociedadlimitada societaperazioni societaaresponsabilitalimitata beslotenvennootschap "
    U"spolkazograniczonaodpowiedzialnoscia sabiedribaarierobezotuatbildibu ";
constexpr std::size_t most_words_in_form = 5;
constexpr std::size_t longest_form = 40;

bool is_numeral(char32_t character) { return character - U'0' < 10; }

bool is_legal_form(std::u32string_view letters) {
  static const auto by_length = [] {
    std::array<std::vector<std::u32string_view>, longest_form + 1> forms;
    for (std::size_t at = 1, end = 0; (end = legal_forms.find(U' ', at)) != std::u32string_view::npos; at = end + 1) {
      forms.at(end - at).push_back(legal_forms.substr(at, end - at));
    }
    return forms;
  }();
  return letters.size() <= longest_form && std::ranges::count(by_length[letters.size()], letters) > 0;
}

std::string_view without_fraction_0(std::string_view text) {
  return text.ends_with(".0") && text.find_first_not_of("0123456789") == text.size() - 2
             ? text.substr(0, text.size() - 2)
             : text;
}

/// Cut between characters.
std::string_view start_of(std::string_view text) {
  std::size_t end = std::min(text.size(), most_bytes_in_cell);
  while (end < text.size() && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80) {
    --end;
  }
  return text.substr(0, end);
}

}  // namespace

void RecordWords::read(const Table& table, Row row, std::span<const FieldPlace> fields) {
  letters_.clear();
  words_.clear();
  cells_.clear();
  for (const FieldPlace& field : fields) {
    Cell& cell = cells_.emplace_back(Cell{static_cast<std::uint32_t>(words_.size())});
    for (const std::size_t column : field.columns) {
      const std::string_view text = start_of(table.value(row, column));
      if (const std::size_t at = text.find('@'); field.role == ColumnRole::email && at != std::string_view::npos) {
        add_words(text.substr(0, std::min(at, text.find('+'))));
        add_words(text.substr(at));
      } else {
        add_words(without_fraction_0(text));
      }
      if (field.type == 'd') {
        cell.date = parsers::parse_date(text);
      } else if (const auto number = field.type == 'n' ? parsers::parse_number(text) : std::nullopt) {
        cell.place = {*number / field.spread, 0};
      } else if (const auto point = field.type == 'p' ? parsers::parse_point(text) : std::nullopt) {
        cell.place = {(*point)[0] / field.spread, (*point)[1] / field.spread};
      }
    }
    if (field.role == ColumnRole::phone) {
      keep_phone_number(cell.first_word);
    } else if (field.role == ColumnRole::name) {
      drop_legal_form(cell.first_word);
    }
    words_.resize(std::min(words_.size(), cell.first_word + most_words_in_cell));
    cell.end_word = static_cast<std::uint32_t>(words_.size());
  }
  word_filter_ = {};
  for (const Word& word : words_) {
    word_filter_[word.hash >> 61U] |= std::uint64_t{1} << (word.hash >> 55U & 63U);
  }
}

void RecordWords::add_words(std::string_view text) {
  std::size_t begin = letters_.size();
  const auto add = [&](char32_t character, CharacterClass kind) {
    if (kind != CharacterClass::letter) {
      end_word(begin);
      begin = letters_.size();
    }
    if (kind >= CharacterClass::letter) {
      letters_ += character;
    }
  };
  if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) {
    for (const char byte : text) {
      add(static_cast<char32_t>(byte | 0x20), classify(static_cast<char32_t>(byte)));
    }
  } else {
    normalize(text, {}, scratch_);
    std::ranges::for_each(scratch_, [&](char32_t character) { add(character, classify(character)); });
  }
  end_word(begin);
}

void RecordWords::end_word(std::size_t begin) {
  const std::u32string_view written = std::u32string_view(letters_).substr(begin);
  if (written.empty()) {
    return;
  }
  if (written.front() == U'0' && std::ranges::all_of(written, is_numeral) && written.size() <= 3) {
    letters_.erase(begin, std::min(written.find_first_not_of(U'0'), written.size() - 1));  // `011` is track 11.
  }
  Word word{0, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(letters_.size() - begin), false};
  for (const char32_t character : letters(word)) {
    word.hash = (word.hash + character + 1) * 0x9e3779b97f4a7c15U;
    word.hash ^= word.hash >> 32U;
    word.has_digit = word.has_digit || is_numeral(character);
  }
  words_.push_back(word);
}

void RecordWords::keep_phone_number(std::size_t first_word) {
  if (first_word == words_.size()) {
    return;
  }
  const std::size_t begin = words_[first_word].begin;
  words_.resize(first_word);
  const auto start = letters_.begin() + static_cast<std::ptrdiff_t>(begin);
  // Letters after the number start an extension or a remark.
  const auto first_digit = std::find_if(start, letters_.end(), is_numeral);
  const auto end = std::find_if_not(first_digit, letters_.end(), is_numeral);
  scratch_.assign(end - std::min(end - first_digit, static_cast<std::ptrdiff_t>(phone_digits)), end);
  letters_.resize(begin);
  letters_ += scratch_;
  end_word(begin);
}

void RecordWords::drop_legal_form(std::size_t first_word) {
  for (std::size_t count = most_words_in_form; count > 0; --count) {
    const std::span<const Word> own = words().subspan(first_word);
    if (own.size() <= count) {
      continue;
    }
    if (is_legal_form(letters(own.last(count)))) {
      words_.resize(words_.size() - count);
      return;
    }
    // In front, two letters are more likely initials.
    if (letters(own.first(count)).size() > 2 && is_legal_form(letters(own.first(count)))) {
      const auto first = words_.begin() + static_cast<std::ptrdiff_t>(first_word);
      words_.erase(first, first + static_cast<std::ptrdiff_t>(count));
      return;
    }
  }
}

bool RecordWords::has_word(std::uint64_t hash) const {
  return (word_filter_[hash >> 61U] >> (hash >> 55U & 63U) & 1U) != 0 &&
         std::ranges::find(words_, hash, &Word::hash) != words_.end();
}

bool RecordWords::has_code(std::u32string_view code) const {
  const auto is_edge = [&](std::size_t at) {
    return at == 0 || at == letters_.size() || is_numeral(letters_[at - 1]) != is_numeral(letters_[at]) ||
           std::ranges::binary_search(words_, at, {}, &Word::begin);
  };
  for (std::size_t at = 0; (at = letters_.find(code, at)) != std::u32string::npos; ++at) {
    // A long code may have lost its first letters to a gap: `PS-LX350H` is `PSLX350H`.
    const bool may_start = is_edge(at) || (code.size() >= 5 && !is_numeral(code.front()));
    if (may_start && is_edge(at + code.size())) {
      return true;
    }
  }
  return false;
}

}  // namespace shallowblocker::probability
