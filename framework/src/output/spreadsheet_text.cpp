#include "output/spreadsheet_text.hpp"

#include <algorithm>
#include <array>

namespace shallowblocker {
namespace {

bool may_start_cell(std::string_view cell, std::size_t at) { return at == 0 || may_end_cell(cell[at - 1]); }

/// With the full-width forms, which East Asian versions of Excel take too.
bool starts_formula(std::string_view text) {
  return std::ranges::any_of(std::initializer_list<std::string_view>{"=", "+", "-", "@", "＝", "＋", "－", "＠"},
                             [&](std::string_view start) { return text.starts_with(start); });
}

/// Such as `-1,250.5`, `-2e-05`, `+1 (555) 010-0199 x12`, or dashes for no value. None has a name or a reference to
/// another file in it.
bool is_signed_number(std::string_view text) {
  constexpr std::size_t longest = 64;
  if (text.size() > longest || (text[0] != '+' && text[0] != '-')) {
    return false;
  }
  const bool may_be_phone = text[0] == '+';
  const std::size_t end = text.find_first_not_of(may_be_phone ? "0123456789 .,$%()/-" : "0123456789 .,$%", 1);
  if (end == text.npos || text.find_first_not_of('-') == text.npos) {
    return true;
  }
  const auto ends_with_digits_after = [rest = text.substr(end)](std::string_view mark) {
    return rest.size() > mark.size() && rest.starts_with(mark) &&
           rest.find_first_not_of("0123456789 ", mark.size()) == rest.npos;
  };
  return text.find_first_of("0123456789") < end &&
         (std::ranges::any_of(std::array{"e", "e-", "e+", "E", "E-", "E+"}, ends_with_digits_after) ||
          (may_be_phone && std::ranges::any_of(std::array{"x", "ext", "ext."}, ends_with_digits_after)));
}

/// Whether an apostrophe goes before `rest`, which is a cell from where a spreadsheet may start one.
bool needs_guard(std::string_view rest, Guard guard) {
  if (guard == Guard::excel) {
    rest.remove_prefix(std::min(rest.find_first_not_of(" \""), rest.size()));
    return rest.starts_with('\'') || starts_formula(rest);
  }
  const auto is_passed_over = [](char c) {
    return c == '"' || c == '\'' || (static_cast<unsigned char>(c) <= ' ' && !may_end_cell(c));
  };
  rest.remove_prefix(std::ranges::find_if_not(rest, is_passed_over) - rest.begin());
  return starts_formula(rest) && !is_signed_number(rest);
}

bool would_change(std::string_view cell) {
  constexpr std::size_t exact_digits = 15;
  return cell.size() > 1 && cell.find_first_not_of("0123456789") == std::string_view::npos &&
         (cell[0] == '0' || cell.size() > exact_digits);
}

}  // namespace

std::string guard_cell(std::string_view cell, Guard guard) {
  const bool leading_control = !cell.empty() && static_cast<unsigned char>(cell[0]) < ' ';
  std::string guarded = guard == Guard::excel && (would_change(cell) || leading_control) ? "'" : "";
  for (std::size_t at = 0; at < cell.size(); ++at) {
    if (may_start_cell(cell, at) && needs_guard(cell.substr(at), guard)) {
      guarded += '\'';
    }
    guarded += cell[at];
  }
  return guarded;
}

std::string unguard_cell(std::string_view guarded, Guard guard) {
  std::string cell;
  for (std::size_t at = 0; at < guarded.size(); ++at) {
    if (guarded[at] != '\'' || !may_start_cell(guarded, at) || !needs_guard(guarded.substr(at), guard)) {
      cell += guarded[at];
    }
  }
  return guard_cell(cell, guard) == guarded ? cell : std::string(guarded);
}

}  // namespace shallowblocker
