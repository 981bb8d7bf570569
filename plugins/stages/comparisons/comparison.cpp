#include "comparison.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

namespace shallowblocker::probability {
namespace {

using Word = RecordWords::Word;
using Text = std::u32string_view;

constexpr std::size_t longest_spelled = 64;
/// Of the words that only one value has, so many are tried against the other's for typos.
constexpr std::size_t most_tried = 10;

/// A text, and what rules most others out as a slip of it.
struct Spelling {
  Text text;
  RecordWords::LetterSet letter_set;
};

bool is_typo(Spelling x, Spelling y, bool has_digit) {
  const std::size_t longer = std::max(x.text.size(), y.text.size());
  const std::size_t slips = longer < (has_digit ? 4 : 3) ? 0 : longer < 8 || has_digit ? 1 : 2;
  const auto beyond_slips = [&](RecordWords::LetterSet lacking) {
    lacking &= lacking - 1;
    return slips == 1 ? lacking : lacking & (lacking - 1);
  };
  return slips > 0 && longer <= longest_spelled && longer - std::min(x.text.size(), y.text.size()) <= slips &&
         (beyond_slips(x.letter_set & ~y.letter_set) | beyond_slips(y.letter_set & ~x.letter_set)) == 0 &&
         longer - common_letters(x.text, y.text) <= slips;
}

Spelling spelling_of(const RecordWords& record, std::size_t field) {
  return {record.letters(record.words(field)), record.cell(field).letter_set};
}

/// `j` and `jon` for `jonathan`, `rd` for `road`.
bool is_abbreviation(Text x, Text y) {
  const auto [brief, full] = x.size() < y.size() ? std::pair(x, y) : std::pair(y, x);
  return brief.front() == full.front() &&
         (full.starts_with(brief) || (brief.size() <= 4 && brief.back() == full.back() &&
                                      full.size() <= longest_spelled && common_letters(brief, full) == brief.size()));
}

/// The words of one value that the other record does not have as they are.
struct Leftover {
  std::array<const Word*, most_tried> words{};
  std::size_t listed = 0;
  std::size_t count = 0;
  std::size_t letters = 0;
  std::size_t moved = 0;  ///< Words that the other record has in another column.

  Leftover(std::span<const Word> own, const RecordWords& other, std::size_t field, bool may_move) {
    const std::span<const Word> same_field = other.words(field);
    for (const Word& word : own) {
      if (other.may_have_word(word.hash)) {
        if (std::ranges::find(same_field, word.hash, &Word::hash) != same_field.end()) {
          continue;
        }
        if (may_move && word.length > 2 && other.has_word(word.hash)) {
          ++moved;
          continue;
        }
      }
      ++count;
      letters += word.length;
      if (listed < most_tried) {
        words[listed++] = &word;
      }
    }
  }

  [[nodiscard]] bool has_only_numbers() const {
    return listed < most_tried && std::ranges::all_of(std::span(words).first(listed), [](const Word* word) {
             return word == nullptr || word->has_digit;
           });
  }

  void strike(std::size_t i) {
    --count;
    letters -= words[i]->length;
    words[i] = nullptr;
  }
};

/// Strikes out the leftover words that are alike, and returns whether there were any.
template <typename Alike>
bool pair_off(Leftover& x, Leftover& y, const Alike& alike) {
  bool any = false;
  for (std::size_t i = 0; i < x.listed; ++i) {
    for (std::size_t j = 0; j < y.listed && x.words[i] != nullptr; ++j) {
      if (y.words[j] != nullptr && alike(*x.words[i], *y.words[j])) {
        x.strike(i);
        y.strike(j);
        any = true;
      }
    }
  }
  return any;
}

Level level_of(float similarity) {
  return similarity >= 0.5F ? Level::mostly : similarity >= 0.25F ? Level::partly : Level::different;
}

/// 0 where half of the letters are in common, as they are by chance.
float spelled_alike(Text x, Text y) {
  if (std::max(x.size(), y.size()) > longest_spelled) {
    return 0;
  }
  return std::max(4 * static_cast<float>(common_letters(x, y)) / static_cast<float>(x.size() + y.size()) - 1, 0.0F);
}

void compare_words(const RecordWords& x, const RecordWords& y, std::size_t field, ColumnRole role,
                   FieldComparison& out) {
  const Text all_x = x.letters(x.words(field));
  const Text all_y = y.letters(y.words(field));
  const bool may_move = role >= ColumnRole::name || role == ColumnRole::given_name;
  Leftover of_x(x.words(field), y, field, may_move);
  Leftover of_y(y.words(field), x, field, may_move);
  const bool has_typo = pair_off(of_x, of_y, [&](const Word& one, const Word& other) {
    return !one.has_digit && !other.has_digit &&
           is_typo({x.letters(one), one.letter_set}, {y.letters(other), other.letter_set}, false);
  });
  const bool is_abbreviated = pair_off(of_x, of_y, [&](const Word& one, const Word& other) {
    return !one.has_digit && !other.has_digit && is_abbreviation(x.letters(one), y.letters(other));
  });
  const auto left = static_cast<float>(of_x.letters + of_y.letters);
  out.similarity = std::min(1 - left / static_cast<float>(all_x.size() + all_y.size()), 0.95F);
  if (of_x.count + of_y.count == 0) {
    out.level = is_abbreviated                            ? Level::abbreviated
                : has_typo || of_x.moved + of_y.moved > 0 ? Level::typo
                                                          : Level::equal;
    out.similarity = out.level == Level::equal ? 1 : is_abbreviated ? 0.8F : 0.9F;
  } else if (is_typo(spelling_of(x, field), spelling_of(y, field),
                     x.cell(field).has_digit || y.cell(field).has_digit)) {
    out.level = Level::typo;
    out.similarity = 0.9F;
  } else if ((of_x.count == 0 && of_x.moved < x.words(field).size()) ||
             (of_y.count == 0 && of_y.moved < y.words(field).size())) {
    out.level = Level::contained;
  } else {
    out.similarity = std::max(out.similarity, spelled_alike(all_x, all_y));
    out.level = level_of(out.similarity);
  }
  out.same_but_numbers = of_x.has_only_numbers() || of_y.has_only_numbers();
  if (role == ColumnRole::name) {
    out.first_words_differ =
        of_x.words[0] == x.words(field).data() && of_y.words[0] == y.words(field).data() && out.level <= Level::mostly;
  }
}

/// The numbers of one value, looked for in the other record.
struct Codes {
  bool any = false;
  std::size_t longest_found = 0;
  std::size_t longest_lacking = 0;
  bool lacks_suffix = false;  ///< As `7b` does in `7`.

  Codes(const RecordWords& own, const RecordWords& other, std::size_t field) {
    for (const Word& word : own.words(field)) {
      if (!word.is_code) {
        continue;
      }
      const Text code = own.letters(word);
      any = true;
      if (other.has_word(word.hash) || (word.has_digit && other.has_code(code))) {
        longest_found = std::max(longest_found, code.size());
      } else {
        longest_lacking = std::max(longest_lacking, code.size());
        const std::size_t digits = static_cast<std::size_t>(
            std::ranges::find_if(code, [](char32_t character) { return character - U'0' >= 10; }) - code.begin());
        lacks_suffix =
            lacks_suffix || (digits > 0 && digits == code.size() - 1 && other.has_code(code.substr(0, digits)));
      }
    }
  }
};

void compare_numbers(const RecordWords& x, const RecordWords& y, std::size_t field, FieldComparison& out) {
  const Codes of_x(x, y, field);
  const Codes of_y(y, x, field);
  const auto capped = [](std::size_t length) {
    return static_cast<std::uint8_t>(std::min<std::size_t>(length, RecordWords::longest_counted_code));
  };
  out.shared_code = capped(std::max(of_x.longest_found, of_y.longest_found));
  out.conflicting_code = capped(std::min(of_x.longest_lacking, of_y.longest_lacking));
  if (out.conflicting_code > 0 || of_x.lacks_suffix || of_y.lacks_suffix) {
    out.numbers = Numbers::conflict;
  } else if (of_x.any || of_y.any) {
    out.numbers = of_x.longest_lacking + of_y.longest_lacking > 0 ? Numbers::one_sided : Numbers::same;
  }
}

FieldComparison at(Level level) {
  constexpr std::array<float, levels> similarities{0, 0.35F, 0.6F, 0.7F, 0.8F, 0.9F, 1};
  return {.level = level, .similarity = similarities.at(static_cast<std::size_t>(level))};
}

/// A slip of one digit is a typo in a date of birth. In the date of an event, it is another event.
FieldComparison compare_dates(const parsers::Date& x, const parsers::Date& y, bool is_slip) {
  const bool one_part =
      x.smaller == y.smaller || x.larger == y.larger || x.smaller == y.larger || x.larger == y.smaller;
  const int parts = (x.smaller == y.smaller && x.larger == y.larger ? 2
                     : one_part                                     ? 1
                                                                    : 0) +
                    (x.year == y.year ? 1 : 0);
  if (parts == 3) {
    return at(x.second == y.second                     ? Level::equal
              : x.second * std::int64_t{y.second} == 0 ? Level::contained
                                                       : Level::mostly);
  }
  return at(is_slip ? Level::typo : parts == 2 ? Level::mostly : Level::different);
}

FieldComparison compare_places(const std::array<double, 2>& x, const std::array<double, 2>& y) {
  const double distance = std::max(std::abs(x[0] - y[0]), std::abs(x[1] - y[1]));
  return at(distance == 0      ? Level::equal
            : distance < 2e-4  ? Level::typo
            : distance < 2e-3  ? Level::abbreviated
            : distance < 0.015 ? Level::mostly
            : distance < 0.1   ? Level::partly
                               : Level::different);
}

/// Values that are right or wrong as a whole.
FieldComparison compare_codes(Spelling of_x, Spelling of_y, ColumnRole role) {
  const Text x = of_x.text;
  const Text y = of_y.text;
  const auto [shorter, longer] = x.size() < y.size() ? std::pair(x, y) : std::pair(y, x);
  if (role == ColumnRole::sex) {
    return at(x.front() == y.front() ? Level::equal : Level::different);
  }
  if (role == ColumnRole::phone && shorter.size() >= 7 && longer.ends_with(shorter)) {
    return at(Level::equal);
  }
  if (is_typo(of_x, of_y, true)) {
    return at(Level::typo);
  }
  if (role != ColumnRole::email && shorter.size() >= 3 && longer.find(shorter) != Text::npos) {
    return at(Level::contained);
  }
  return at(role != ColumnRole::email && shorter.size() >= 5 && spelled_alike(x, y) >= 0.5F ? Level::mostly
                                                                                            : Level::different);
}

}  // namespace

std::size_t common_letters(Text x, Text y) {
  // Where each letter is in x. Only the entries that are read are cleared, and letters beyond ASCII share the last.
  constexpr char32_t others = 128;
  std::array<std::uint64_t, others + 1> places;
  for (const Text text : {x, y}) {
    for (const char32_t character : text) {
      places[std::min(character, others)] = 0;
    }
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    places[std::min(x[i], others)] |= std::uint64_t{1} << i;
  }
  std::uint64_t state = ~std::uint64_t{0};
  for (const char32_t character : y) {
    std::uint64_t equal = places[std::min(character, others)];
    for (std::uint64_t rest = character < others ? 0 : equal; rest != 0; rest &= rest - 1) {
      const auto i = static_cast<std::size_t>(std::countr_zero(rest));
      equal ^= static_cast<std::uint64_t>(x[i] != character) << i;
    }
    const std::uint64_t taken = state & equal;
    state = (state + taken) | (state - taken);
  }
  return static_cast<std::size_t>(std::popcount(~state));
}

FieldComparison compare_field(const RecordWords& x, const RecordWords& y, std::size_t field, ColumnRole role) {
  const RecordWords::Cell& of_x = x.cell(field);
  const RecordWords::Cell& of_y = y.cell(field);
  if (of_x.words == 0 || of_y.words == 0) {
    return {};
  }
  if (of_x.typed != 0 && of_y.typed != 0) {
    const auto* const x_date = x.typed<parsers::Date>(field);
    const auto* const y_date = y.typed<parsers::Date>(field);
    if (x_date != nullptr && y_date != nullptr) {
      const bool may_be_slip = role == ColumnRole::birth_date && *x_date != *y_date;
      return compare_dates(*x_date, *y_date,
                           may_be_slip && is_typo(spelling_of(x, field), spelling_of(y, field), true));
    }
    if (x_date == nullptr && y_date == nullptr) {
      return compare_places(*x.typed<std::array<double, 2>>(field), *y.typed<std::array<double, 2>>(field));
    }
  }
  const bool has_words = role == ColumnRole::given_name || role == ColumnRole::name || role == ColumnRole::surname ||
                         role == ColumnRole::address || role == ColumnRole::text;
  FieldComparison comparison = at(Level::equal);
  if (of_x.letter_set == of_y.letter_set &&
      std::ranges::equal(x.words(field), y.words(field), {}, &Word::hash, &Word::hash)) {
    if (has_words && of_x.longest_code > 0) {
      comparison.numbers = Numbers::same;
      comparison.shared_code = of_x.longest_code;
    }
    return comparison;
  }

  const auto order = spelling_of(x, field).text <=> spelling_of(y, field).text;
  const RecordWords& first = std::is_gt(order) ? y : x;
  const RecordWords& second = std::is_gt(order) ? x : y;
  if (!has_words) {
    return std::is_eq(order) ? comparison : compare_codes(spelling_of(first, field), spelling_of(second, field), role);
  }
  if (std::is_neq(order)) {
    compare_words(first, second, field, role, comparison);
  }
  if (of_x.longest_code + of_y.longest_code > 0) {
    compare_numbers(first, second, field, comparison);
  }
  return comparison;
}

}  // namespace shallowblocker::probability
