#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "parsers/dates.hpp"
#include "roles.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker::probability {

/// Where a field is in one table, and how to read it.
struct FieldPlace {
  std::vector<std::size_t> columns;
  ColumnRole role = ColumnRole::text;
  char type = 't';  ///< The first letter of a type of the tokenizer `cells`.
  double spread = 1;
};

/// One record, cut into folded words, without what its roles say is only a way of writing: a phone number's prefix, an
/// e-mail address's tag, a company's legal form. It keeps its memory from one record to the next.
class RecordWords {
 public:
  struct Word {
    std::uint64_t hash;
    std::uint32_t begin;
    std::uint32_t length;
    bool has_digit;
  };
  struct Cell {
    std::uint32_t first_word = 0;
    std::uint32_t end_word = 0;
    std::optional<parsers::Date> date = {};
    std::optional<std::array<double, 2>> place = {};  ///< A point, or a number and 0, in units of the spread.
  };

  void read(const Table& table, Row row, std::span<const FieldPlace> fields);

  [[nodiscard]] const Cell& cell(std::size_t field) const { return cells_[field]; }
  [[nodiscard]] std::span<const Word> words() const { return words_; }
  [[nodiscard]] std::span<const Word> words(std::size_t field) const {
    return words().subspan(cells_[field].first_word, cells_[field].end_word - cells_[field].first_word);
  }
  [[nodiscard]] std::u32string_view letters(const Word& word) const { return letters({&word, 1}); }
  /// Of words that follow each other, without the gaps.
  [[nodiscard]] std::u32string_view letters(std::span<const Word> run) const {
    return std::u32string_view(letters_).substr(run.front().begin,
                                                run.back().begin + run.back().length - run.front().begin);
  }

  [[nodiscard]] bool has_word(std::uint64_t hash) const;
  /// Whether the record has these letters, from the start of a word or number to the end of one, whatever gaps are
  /// between. `500ml` is in `500 ml`, and `7` in `7b`, but not in `17`.
  [[nodiscard]] bool has_code(std::u32string_view code) const;

 private:
  void add_words(std::string_view text);
  void end_word(std::size_t begin);
  void keep_phone_number(std::size_t first_word);
  void drop_legal_form(std::size_t first_word);

  std::u32string letters_;
  std::vector<Word> words_;
  std::vector<Cell> cells_;
  std::array<std::uint64_t, 8> word_filter_{};  ///< A bit for each word's hash.
  std::u32string scratch_;
};

}  // namespace shallowblocker::probability
