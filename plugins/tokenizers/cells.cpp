#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <initializer_list>
#include <iterator>
#include <numeric>
#include <string>

#include "parsers/dates.hpp"
#include "parsers/numbers.hpp"
#include "shallowblocker/hashed_value.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/text.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace {

using namespace shallowblocker;

constexpr int grids = 16;

TokenKey key_from(std::initializer_list<std::uint64_t> parts) {
  TokenKey key = 0x9e3779b97f4a7c15U;
  for (const std::uint64_t part : parts) {
    key = mix_bits(key ^ part) + 1;
  }
  return key;
}

/// Each letter and digit in lower case, and a space for the rest.
constexpr auto ascii_letters = [] {
  std::array<char32_t, 128> table{};
  for (char32_t code = 0; code < table.size(); ++code) {
    table[code] = code - U'0' < 10 ? code : (code | 0x20U) - U'a' < 26 ? code | 0x20U : U' ';
  }
  return table;
}();

/// Appends the letters and digits, and with `gaps` a space for anything else. A whole number that was stored as a float
/// loses its `.0`.
void add_letters(std::string_view cell, bool gaps, std::u32string& scratch, std::u32string& letters) {
  cell = parsers::without_fraction_0(cell);
  std::size_t size = letters.size();
  const std::size_t step_over_gap = gaps ? 1 : 0;
  if (std::accumulate(cell.begin(), cell.end(), 0, [](int all, char byte) { return all | (byte & 0x80); }) == 0) {
    letters.resize(size + cell.size());
    char32_t* const out = letters.data();
    for (const char byte : cell) {
      const char32_t folded = ascii_letters[static_cast<unsigned char>(byte)];
      out[size] = folded;
      size += static_cast<std::size_t>(folded != U' ') | step_over_gap;
    }
  } else {
    normalize(cell, {}, scratch);
    letters.resize(size + scratch.size());
    for (const char32_t character : scratch) {
      const bool is_letter = classify(character) >= CharacterClass::letter;
      letters[size] = is_letter ? character : U' ';
      size += is_letter ? 1 : step_over_gap;
    }
  }
  letters.resize(size);
}

class Cells final : public Tokenizer {
 public:
  static std::vector<Option> options() {
    return {
        Option::choice("types", {"text", "date", "number", "point"},
                       "What the view's first columns hold. The others, and a cell that does not fit, are text")
            .list()
            .optional(),
        Option::number("spreads", "For each of them, how far apart two unrelated numbers or points may be; else 1")
            .range(1e-100, 1e101)
            .list()
            .optional(),
        Option::text("missing",
                     "Values that count as an empty cell, each as text or as the `hash-` that a plan has for it")
            .list()
            .optional(),
        Option::integer("q", "The number of letters and digits in a token of text; 0 takes whole words")
            .range(0, 3)
            .by_default("3"),
        Option::boolean("whole", "Make one token of all, which only equal values share").by_default("false"),
    };
  }

  explicit Cells(const Options& options)
      : q_(static_cast<std::size_t>(options["q"].as_integer())), whole_(options["whole"].as_boolean()) {
    const auto listed = [&](std::string_view name) {
      return options[name].is_null() ? std::vector<Value>() : options[name].items();
    };
    const std::vector<Value> spreads = listed("spreads");
    for (const Value& type : listed("types")) {
      const double spread = typed_.size() < spreads.size() ? spreads[typed_.size()].as_number() : 1;
      typed_.push_back({type.as_text().front(), spread});
    }
    std::u32string scratch;
    for (const Value& value : listed("missing")) {
      if (const std::optional<TokenKey> hash = hash_in(value.as_text())) {
        missing_hashes_.push_back(*hash);
      } else {
        add_letters(value.as_text(), in_words(), scratch, missing_.emplace_back());
      }
    }
  }

  [[nodiscard]] bool columns_apart() const override { return true; }

  void tokenize(std::span<const std::string_view> texts, TokenBatch& out) const override {
    std::u32string scratch;
    std::u32string letters;
    for (const std::string_view text : texts) {
      const std::size_t first = out.keys.size();
      letters.assign(1, U' ');
      for (std::size_t start = 0, column = 0; start <= text.size(); ++column) {
        const std::string_view cell = text.substr(start, text.find(column_mark, start) - start);
        start += cell.size() + 1;
        const std::size_t before = letters.size();
        add_letters(cell, in_words(), scratch, letters);
        if (is_placeholder(std::u32string_view(letters).substr(before), scratch) ||
            (column < typed_.size() && add_typed(cell, column, out))) {
          letters.resize(before);
        }
        letters.append(in_words() ? 1 : 0, U' ');
      }
      add_text(letters, out);
      if (whole_ && out.keys.size() > first + 1) {
        for (std::size_t i = first + 1; i < out.keys.size(); ++i) {
          out.keys[first] = key_from({out.keys[first], out.keys[i]});
        }
        out.keys.resize(first + 1);
      }
      out.end_record();
    }
  }

 private:
  struct Typed {
    char type;  ///< Its first letter.
    double spread;
  };

  [[nodiscard]] bool in_words() const { return q_ == 0 && !whole_; }

  /// A value's hash is the token that `whole` makes of it.
  bool is_placeholder(std::u32string_view letters, std::u32string& scratch) const {
    if (!missing_hashes_.empty()) {
      scratch.assign(1, U' ');
      std::ranges::remove_copy(letters, std::back_inserter(scratch), U' ');
      if (std::ranges::count(missing_hashes_, token_key(scratch)) > 0) {
        return true;
      }
    }
    return std::ranges::count(missing_, letters) > 0;
  }

  /// `letters` starts with a space.
  void add_text(std::u32string& letters, TokenBatch& out) const {
    if (letters.size() == 1) {
      return;
    }
    if (whole_) {
      out.add(token_key(letters));
      return;
    }
    letters += U' ';
    if (in_words()) {
      for (std::size_t start = 0, end = 0; (start = letters.find_first_not_of(U' ', end)) != std::u32string::npos;) {
        end = letters.find(U' ', start);
        out.add(token_key(std::u32string_view(letters).substr(start, end - start)));
      }
      return;
    }
    const std::uint64_t mask = (std::uint64_t{1} << (21 * q_)) - 1;
    std::uint64_t window = 0;
    const std::size_t lead = q_ - 1;
    out.keys.resize(out.keys.size() + letters.size() - lead);
    TokenKey* const keys = out.keys.data() + out.keys.size() - (letters.size() - lead);
    for (std::size_t i = 0; i < letters.size(); ++i) {
      window = (window << 21U | letters[i]) & mask;
      keys[std::max(i, lead) - lead] = mix_bits(window);
    }
  }

  bool add_typed(std::string_view cell, std::size_t column, TokenBatch& out) const {
    const char type = typed_[column].type;
    if (const auto date = type == 'd' ? parsers::parse_date(cell) : std::nullopt) {
      add_date(*date, column, out);
    } else if (const auto number = type == 'n' ? parsers::parse_number(cell) : std::nullopt) {
      add_place({*number, 0}, column, out);
    } else if (const auto point = type == 'p' ? parsers::parse_point(cell) : std::nullopt) {
      add_place(*point, column, out);
    } else {
      return false;
    }
    return true;
  }

  /// Each part, and each two parts together, so that one slip of the pen leaves half of the tokens.
  static void add_date(const parsers::Date& date, std::size_t column, TokenBatch& out) {
    const auto year = static_cast<std::uint64_t>(date.year) + 100;
    const auto one = static_cast<std::uint64_t>(date.smaller);
    const auto other = static_cast<std::uint64_t>(date.larger) + (date.larger == date.smaller ? 50 : 0);
    for (const std::uint64_t part : {year, one, other, year << 8U | one, year << 8U | other, one << 16U | other}) {
      out.add(key_from({column, part}));
    }
    if (date.second > 0) {
      out.add(key_from({column, year, one, other, static_cast<std::uint64_t>(date.second)}));
    }
  }

  /// The square that it lies in on each of several grids, each twice as fine as the last and shifted against it. Two
  /// places share one more token each time that their distance halves.
  void add_place(std::array<double, 2> place, std::size_t column, TokenBatch& out) const {
    if (whole_) {
      out.add(key_from({column, std::bit_cast<std::uint64_t>(place[0]), std::bit_cast<std::uint64_t>(place[1])}));
      return;
    }
    for (int grid = 0; grid < grids; ++grid) {
      const auto square = [&](double coordinate) {
        const double shift = (grid % 3 + 0.37) / 3;
        return std::bit_cast<std::uint64_t>(std::floor(std::ldexp(coordinate / typed_[column].spread, grid) + shift));
      };
      out.add(key_from({column, static_cast<std::uint64_t>(grid), square(place[0]), square(place[1])}));
    }
  }

  std::size_t q_;
  bool whole_;
  std::vector<Typed> typed_;
  std::vector<std::u32string> missing_;
  std::vector<TokenKey> missing_hashes_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Cells, "cells", "Dates in any spelling, numbers and points by nearness, and q-grams of the rest");
