#include "parsers/dates.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "shallowblocker/text.hpp"

namespace shallowblocker::parsers {
namespace {

constexpr std::size_t longest_date = 48;

/// How the names of each month start, without accents. No name starts as an earlier month's does.
constexpr std::array<std::array<std::u32string_view, 3>, 12> month_starts{{{U"jan", U"ene", U"gen"},
                                                                           {U"feb", U"fev"},
                                                                           {U"mar", U"maa", U"mrt"},
                                                                           {U"apr", U"avr", U"abr"},
                                                                           {U"ma", U"mei"},
                                                                           {U"jun", U"juin", U"giu"},
                                                                           {U"jul", U"juil", U"lug"},
                                                                           {U"aug", U"aou", U"ago"},
                                                                           {U"sep", U"set"},
                                                                           {U"oct", U"okt", U"ott"},
                                                                           {U"nov", U"", U""},
                                                                           {U"de", U"dic"}}};

int month_named(std::u32string_view word) {
  for (std::size_t month = 0; word.size() >= 3 && month < month_starts.size(); ++month) {
    if (std::ranges::any_of(month_starts[month],
                            [&](auto start) { return !start.empty() && word.starts_with(start); })) {
      return static_cast<int>(month) + 1;
    }
  }
  return word.starts_with(U"out") ? 10 : 0;
}

bool is_digit(char32_t character) { return character - U'0' < 10; }
bool is_latin(char32_t character) { return character - U'a' < 26; }

/// The numbers and month names of a date, in their order.
struct Parts {
  struct Part {
    int value;
    std::size_t digits;  ///< 0 for a month's name.
  };
  std::array<Part, 3> found{};
  std::size_t count = 0;
  int second = 0;
};

int number_of(std::u32string_view digits) {
  int number = 0;
  for (const char32_t digit : digits.substr(0, 8)) {
    number = number * 10 + static_cast<int>(digit - U'0');
  }
  return number;
}

/// Of a text that starts with h:mm or h:mm:ss.
int second_of(std::u32string_view text) {
  const std::size_t colon = text.find(U':');
  const auto two_digits = [&](std::size_t at) {
    return at + 2 < text.size() && text[at] == U':' && is_digit(text[at + 1]) && is_digit(text[at + 2])
               ? number_of(text.substr(at + 1, 2))
               : 0;
  };
  int hour = number_of(text.substr(0, std::min<std::size_t>(colon, 2)));
  if (text.ends_with(U"am") || text.ends_with(U"pm")) {
    hour = hour % 12 + (text.ends_with(U"pm") ? 12 : 0);
  }
  return (hour * 60 + two_digits(colon)) * 60 + two_digits(colon + 3);
}

std::optional<Parts> split_date(std::u32string_view text) {
  Parts parts;
  for (std::size_t start = 0, end = 0, other_words = 0; start < text.size(); start = end) {
    const auto of_kind = is_digit(text[start]) ? is_digit : is_latin;
    end = static_cast<std::size_t>(std::find_if_not(text.begin() + start, text.end(), of_kind) - text.begin());
    if (end == start) {
      ++end;
      continue;
    }
    const std::u32string_view run = text.substr(start, end - start);
    if (is_digit(run[0]) && text.substr(end).starts_with(U':')) {
      parts.second = second_of(text.substr(start));
      break;
    }
    const Parts::Part part{is_digit(run[0]) ? number_of(run) : month_named(run), is_digit(run[0]) ? run.size() : 0};
    if (part.digits == 0 && part.value == 0) {
      // A weekday, `th` and `of`.
      if (++other_words > 3) {
        return std::nullopt;
      }
    } else if (parts.count == parts.found.size()) {
      return std::nullopt;
    } else {
      parts.found.at(parts.count++) = part;
    }
  }
  return parts;
}

std::optional<Date> date_of(Parts::Part year, int one, int other, int second) {
  const bool is_year = year.digits == 2 || (year.digits == 4 && year.value >= 1000 && year.value < 2200);
  const auto [smaller, larger] = std::minmax(one, other);
  if (!is_year || smaller < 1 || smaller > 12 || larger > 31) {
    return std::nullopt;
  }
  return Date{year.value % 100, smaller, larger, second};
}

}  // namespace

std::optional<Date> parse_date(std::string_view text) {
  if (text.size() > longest_date) {
    return std::nullopt;
  }
  std::u32string folded;
  normalize(text, {}, folded);
  const std::optional<Parts> parts = split_date(folded);
  if (!parts) {
    return std::nullopt;
  }
  const auto& [first, middle, last] = parts->found;
  if (parts->count == 1 && first.digits == 8 && is_digit(folded.front())) {
    const int all = first.value;
    const std::optional<Date> date = date_of({all / 10000, 4}, all / 100 % 100, all % 100, parts->second);
    return date ? date : date_of({all % 10000, 4}, all / 1000000, all / 10000 % 100, parts->second);
  }
  if (parts->count != 3) {
    return std::nullopt;
  }
  const std::optional<Date> date = date_of(last, first.value, middle.value, parts->second);
  return date ? date : date_of(first, middle.value, last.value, parts->second);
}

}  // namespace shallowblocker::parsers
