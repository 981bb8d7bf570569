#include "record_words.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>

#include "parsers/numbers.hpp"
#include "shallowblocker/prefetch.hpp"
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
  const auto is_it = [&](std::u32string_view form) { return form.front() == letters.front() && form == letters; };
  return letters.size() <= longest_form && std::ranges::any_of(by_length[letters.size()], is_it);
}

bool is_roman(std::u32string_view word) {
  return word.size() <= 4 && std::ranges::all_of(word, [](char32_t c) { return c == U'i' || c == U'v' || c == U'x'; });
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

void WordStore::clear() {
  starts_.clear();
  letter_count_ = 0;
  words_.clear();
  cells_.clear();
  typed_.clear();
}

void WordStore::add(const Table& table, Row row, std::span<const FieldPlace> fields) {
  starts_.push_back(end());
  for (const FieldPlace& field : fields) {
    add_cell(table, row, field);
  }
}

RecordWords WordStore::record(std::size_t number) const {
  const Start first = starts_[number];
  const Start last = number + 1 < starts_.size() ? starts_[number + 1] : end();
  RecordWords record;
  record.letters_ = {letters_.data() + first.letter, last.letter - first.letter};
  record.words_ = std::span(words_).subspan(first.word, last.word - first.word);
  record.cells_ = cells_.data() + first.cell;
  record.typed_ = typed_.data() + first.typed;
  for (const Word& word : record.words_) {
    record.word_filter_[word.hash >> 62U] |= std::uint64_t{1} << (word.hash >> 56U & 63U);
  }
  return record;
}

std::u32string_view WordStore::letters(std::span<const Word> run) const {
  return {letters_.data() + starts_.back().letter + run.front().begin,
          run.back().begin + run.back().length - run.front().begin};
}

void WordStore::add_cell(const Table& table, Row row, const FieldPlace& field) {
  const std::size_t first_word = words_.size();
  std::optional<RecordWords::Typed> typed;
  for (const std::size_t column : field.columns) {
    const std::string_view text = start_of(table.value(row, column));
    if (text.empty()) {
      continue;
    }
    if (const std::size_t at = field.role == ColumnRole::email ? text.find('@') : std::string_view::npos;
        at != std::string_view::npos) {
      add_words(text.substr(0, std::min(at, text.find('+'))));
      add_words(text.substr(at));
    } else {
      add_words(parsers::without_fraction_0(text));
    }
    // Only numbers and points of no other role are compared by their distance.
    const char type = field.type == 'd' || field.role == ColumnRole::text ? field.type : 't';
    if (const auto date = type == 'd' ? parsers::parse_date(text) : std::nullopt) {
      typed = *date;
    } else if (const auto number = type == 'n' ? parsers::parse_number(text) : std::nullopt) {
      typed = std::array{*number / field.spread, 0.0};
    } else if (const auto point = type == 'p' ? parsers::parse_point(text) : std::nullopt) {
      typed = std::array{(*point)[0] / field.spread, (*point)[1] / field.spread};
    }
  }
  if (field.role == ColumnRole::phone) {
    keep_phone_number(first_word);
  } else if (field.role == ColumnRole::name) {
    drop_legal_form(first_word);
  }
  words_.resize(std::min(words_.size(), first_word + most_words_in_cell));

  RecordWords::Cell cell{.first_word = static_cast<std::uint32_t>(first_word - starts_.back().word),
                         .words = static_cast<std::uint8_t>(words_.size() - first_word)};
  if (typed) {
    typed_.push_back(*typed);
    cell.typed = static_cast<std::uint32_t>(typed_.size() - starts_.back().typed);
  }
  for (std::size_t i = first_word; i < words_.size(); ++i) {
    Word& word = words_[i];
    word.is_code = word.has_digit || (i > first_word && is_roman(letters({&word, 1})));
    cell.letter_set |= word.letter_set;
    cell.has_digit = cell.has_digit || word.has_digit;
    const auto counted =
        static_cast<std::uint8_t>(std::min<std::uint32_t>(word.length, RecordWords::longest_counted_code));
    cell.longest_code = word.is_code ? std::max(cell.longest_code, counted) : cell.longest_code;
  }
  cells_.push_back(cell);
}

void WordStore::add_words(std::string_view text) {
  const auto add_all = [&](const auto& characters, const auto& folded) {
    if (letters_.size() < letter_count_ + characters.size()) {
      letters_.resize(2 * (letter_count_ + characters.size()));
    }
    std::size_t begin = letter_count_;
    for (const auto character : characters) {
      const CharacterClass kind = classify(static_cast<char32_t>(character));
      if (kind != CharacterClass::letter) {
        end_word(begin);
        begin = letter_count_;
      }
      if (kind >= CharacterClass::letter) {
        letters_[letter_count_++] = folded(character);
      }
    }
    end_word(begin);
  };
  if (std::accumulate(text.begin(), text.end(), 0, [](int all, char byte) { return all | (byte & 0x80); }) == 0) {
    add_all(text, [](char byte) { return static_cast<char32_t>(byte | 0x20); });
  } else {
    normalize(text, {}, scratch_);
    add_all(scratch_, std::identity());
  }
}

void WordStore::end_word(std::size_t begin) {
  char32_t* const first = letters_.data() + begin;
  std::size_t length = letter_count_ - begin;
  if (length == 0) {
    return;
  }
  // `011` is track 11.
  for (; *first == U'0' && length > 1 && length <= 3 && std::all_of(first, first + length, is_numeral); --length) {
    std::copy(first + 1, first + length, first);
  }
  letter_count_ = begin + length;
  Word word{
      0,    static_cast<std::uint32_t>(begin - starts_.back().letter), static_cast<std::uint32_t>(length), 0, false,
      false};
  for (const char32_t character : std::u32string_view(first, length)) {
    word.hash = std::rotl(word.hash + character + 1, 23) * 0x9e3779b97f4a7c15U;
    word.letter_set |= 1U << (character % 32);
    word.has_digit |= is_numeral(character);
  }
  words_.push_back(word);
}

void WordStore::keep_phone_number(std::size_t first_word) {
  if (first_word == words_.size()) {
    return;
  }
  const std::size_t begin = starts_.back().letter + words_[first_word].begin;
  words_.resize(first_word);
  char32_t* const start = letters_.data() + begin;
  // Letters after the number start an extension or a remark.
  char32_t* const first_digit = std::find_if(start, letters_.data() + letter_count_, is_numeral);
  char32_t* const end = std::find_if_not(first_digit, letters_.data() + letter_count_, is_numeral);
  scratch_.assign(end - std::min(end - first_digit, static_cast<std::ptrdiff_t>(phone_digits)), end);
  std::ranges::copy(scratch_, start);
  letter_count_ = begin + scratch_.size();
  end_word(begin);
}

void WordStore::drop_legal_form(std::size_t first_word) {
  for (std::size_t count = most_words_in_form; count > 0; --count) {
    const std::span<const Word> own = std::span(words_).subspan(first_word);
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

void RecordWords::prefetch(std::size_t fields) const {
  constexpr std::size_t line = 64;
  constexpr std::size_t most_lines = 6;
  for (const std::span<const std::byte> bytes :
       {std::as_bytes(std::span(cells_, fields)), std::as_bytes(words_), std::as_bytes(std::span(letters_))}) {
    for (std::size_t at = 0; at < std::min(bytes.size(), most_lines * line); at += line) {
      prefetch_line(bytes.data() + at);
    }
  }
  prefetch_line(typed_);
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
