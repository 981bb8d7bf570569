#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace shallowblocker {

/// Where a cell gets an apostrophe, which makes it text to a spreadsheet. An apostrophe of the cell's own that could be
/// taken for such a one gets another, so that no two cells are written alike.
enum class Guard : std::uint8_t {
  formulas,  ///< Wherever a formula could start. Numbers and phone numbers, such as `-5` and `+44 20 7946`, get none.
  excel,     ///< Also before those, and before a number that a spreadsheet would change, such as `007`.
};

/// Whether a spreadsheet may start a new cell after this byte. Where lists are separated by semicolons, it disregards
/// our quotes.
constexpr bool may_end_cell(char c) { return c == ';' || c == '\t' || c == '\n' || c == '\r'; }

/// A quick test. With Guard::formulas, a cell stays as it is unless its first byte passes it, or one may_end_cell().
constexpr bool may_lead_to_formula(char c) {
  return static_cast<unsigned char>(c) <= ' ' || c == '"' || c == '\'' || c == '=' || c == '+' || c == '-' ||
         c == '@' || c == '\xef';
}

std::string guard_cell(std::string_view cell, Guard guard);

/// The cell that guard_cell() turns into `guarded`; `guarded` itself if there is none.
std::string unguard_cell(std::string_view guarded, Guard guard);

}  // namespace shallowblocker
