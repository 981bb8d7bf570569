#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "parsers/dates.hpp"
#include "roles.hpp"
#include "shallowblocker/buffer.hpp"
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
/// e-mail address's tag, a company's legal form. It points into a WordStore.
class RecordWords {
 public:
  /// A bit for each letter, which many share. Texts that differ in n bits differ in at least n letters.
  using LetterSet = std::uint32_t;

  struct Word {
    std::uint64_t hash;
    std::uint32_t begin;
    std::uint32_t length;
    LetterSet letter_set;
    bool has_digit;
    bool is_code;  ///< It has a digit, or is a Roman numeral after the cell's first word.
  };

  /// A date, a point, or a number and 0. The last two are in units of the spread.
  using Typed = std::variant<parsers::Date, std::array<double, 2>>;

  struct Cell {
    std::uint32_t first_word = 0;
    std::uint32_t typed = 0;  ///< Its place among the record's typed values, from 1.
    LetterSet letter_set = 0;
    std::uint8_t words = 0;
    std::uint8_t longest_code = 0;  ///< In letters, up to `longest_counted_code`.
    bool has_digit = false;
  };
  static constexpr std::uint8_t longest_counted_code = 12;

  [[nodiscard]] const Cell& cell(std::size_t field) const { return cells_[field]; }
  /// Null unless the cell has a value of this type.
  template <typename T>
  [[nodiscard]] const T* typed(std::size_t field) const {
    return cells_[field].typed == 0 ? nullptr : std::get_if<T>(&typed_[cells_[field].typed - 1]);
  }
  [[nodiscard]] std::span<const Word> words(std::size_t field) const {
    return {words_.data() + cells_[field].first_word, cells_[field].words};
  }
  [[nodiscard]] std::u32string_view letters(const Word& word) const { return letters({&word, 1}); }
  /// Of words that follow each other, without the gaps.
  [[nodiscard]] std::u32string_view letters(std::span<const Word> run) const {
    return {letters_.data() + run.front().begin, run.back().begin + run.back().length - run.front().begin};
  }

  /// False for most words that the record lacks, and quicker than has_word().
  [[nodiscard]] bool may_have_word(std::uint64_t hash) const {
    return (word_filter_[hash >> 62U] >> (hash >> 56U & 63U) & 1U) != 0;
  }
  [[nodiscard]] bool has_word(std::uint64_t hash) const {
    return may_have_word(hash) && std::ranges::find(words_, hash, &Word::hash) != words_.end();
  }
  /// Whether the record has these letters, from the start of a word or number to the end of one, whatever gaps are
  /// between. `500ml` is in `500 ml`, and `7` in `7b`, but not in `17`.
  [[nodiscard]] bool has_code(std::u32string_view code) const;

  /// Asks for its memory.
  void prefetch(std::size_t fields) const;

 private:
  friend class WordStore;

  std::u32string_view letters_;
  std::span<const Word> words_;
  const Cell* cells_ = nullptr;
  const Typed* typed_ = nullptr;
  std::array<std::uint64_t, 4> word_filter_{};  ///< A bit for each word's hash.
};

/// Holds some records' words in a few flat arrays, and keeps that memory when it is cleared.
class WordStore {
 public:
  void clear();
  void add(const Table& table, Row row, std::span<const FieldPlace> fields);
  /// The record that was added as this number, from 0. Valid until the store changes.
  [[nodiscard]] RecordWords record(std::size_t number) const;

 private:
  using Word = RecordWords::Word;

  /// Where a record starts in each array.
  struct Start {
    std::size_t letter;
    std::size_t word;
    std::size_t cell;
    std::size_t typed;
  };

  [[nodiscard]] Start end() const { return {letter_count_, words_.size(), cells_.size(), typed_.size()}; }
  [[nodiscard]] std::u32string_view letters(std::span<const Word> run) const;
  void add_cell(const Table& table, Row row, const FieldPlace& field);
  void add_words(std::string_view text);
  void end_word(std::size_t begin);
  void keep_phone_number(std::size_t first_word);
  void drop_legal_form(std::size_t first_word);

  std::vector<Start> starts_;
  Buffer<char32_t> letters_;  ///< With room to spare.
  std::size_t letter_count_ = 0;
  std::vector<Word> words_;
  std::vector<RecordWords::Cell> cells_;
  std::vector<RecordWords::Typed> typed_;
  std::u32string scratch_;
};

}  // namespace shallowblocker::probability
