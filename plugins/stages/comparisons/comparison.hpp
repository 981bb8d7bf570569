#pragma once

#include <cstdint>

#include "record_words.hpp"

namespace shallowblocker::probability {

/// How the two values of a field compare.
enum class Level : std::uint8_t {
  different,
  partly,       ///< Each has words that the other lacks, and they are more than half.
  mostly,       ///< The same with less than half.
  contained,    ///< Only one has further words.
  abbreviated,  ///< They differ in initials, or in words that are cut short.
  typo,
  equal,
  absent  ///< One is empty.
};
inline constexpr std::size_t levels = 7;

/// How the numbers within two texts compare: sizes, house numbers, model numbers, the parts of a series.
enum class Numbers : std::uint8_t {
  conflict,  ///< Each has one that the other record lacks.
  one_sided,
  same,
  none
};
inline constexpr std::size_t number_levels = 3;

struct FieldComparison {
  Level level = Level::absent;
  Numbers numbers = Numbers::none;
  float similarity = 0;
  /// The letters and digits of the longest word with a digit that both records have, and of the shorter of their
  /// longest that conflict.
  std::uint8_t shared_code = 0;
  std::uint8_t conflicting_code = 0;
  /// Of names: whether the first words are different words.
  bool first_words_differ = false;
  /// Whether one value has no further word but those with digits.
  bool same_but_numbers = false;
};

/// The length of the longest common subsequence of two texts of at most 64 characters (Hyyrö, 2004).
std::size_t common_letters(std::u32string_view x, std::u32string_view y);

/// The same whichever record comes first.
FieldComparison compare_field(const RecordWords& x, const RecordWords& y, std::size_t field, ColumnRole role);

}  // namespace shallowblocker::probability
