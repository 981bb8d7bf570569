#pragma once

#include <optional>
#include <string_view>

namespace shallowblocker::parsers {

/// A date with only what all its spellings agree on. Tables write 03/04/80 for the 3rd of April and for the 4th of
/// March, in 1880 or 1980, so the day and the month are not told apart and there is no century.
struct Date {
  int year;     ///< From 0 to 99.
  int smaller;  ///< Of the day and the month.
  int larger;
  int second;  ///< Of the day; 0 without a time.

  friend bool operator==(const Date&, const Date&) = default;
};

/// Reads 1980-02-16, 19800216, 16/02/1980, 2.16.80, 16-Feb-80, `Sat, February 16th, 1980`, 1980年2月16日 and the like,
/// with or without a time. Months are known by their names in the larger languages of western Europe.
std::optional<Date> parse_date(std::string_view text);

}  // namespace shallowblocker::parsers
