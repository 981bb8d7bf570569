#include "output/spreadsheet_text.hpp"

#include <algorithm>

namespace shallowblocker {
namespace {

// Where lists are separated by semicolons, a spreadsheet disregards our quotes and starts a cell after each of these.
bool may_start_cell(std::string_view cell, std::size_t at) {
  return at == 0 || cell[at - 1] == ';' || cell[at - 1] == '\t' || cell[at - 1] == '\n' || cell[at - 1] == '\r';
}

bool needs_guard(std::string_view rest) {
  rest.remove_prefix(std::min(rest.find_first_not_of(" \""), rest.size()));
  return std::ranges::any_of(std::initializer_list<std::string_view>{"=", "+", "-", "@", "'", "＝", "＋", "－", "＠"},
                             [&](std::string_view start) { return rest.starts_with(start); });
}

bool would_change(std::string_view cell) {
  constexpr std::size_t exact_digits = 15;
  return cell.size() > 1 && cell.find_first_not_of("0123456789") == std::string_view::npos &&
         (cell[0] == '0' || cell.size() > exact_digits);
}

}  // namespace

std::string guard_cell(std::string_view cell) {
  const bool leading_control = !cell.empty() && static_cast<unsigned char>(cell[0]) < ' ';
  std::string guarded = would_change(cell) || leading_control ? "'" : "";
  for (std::size_t at = 0; at < cell.size(); ++at) {
    if (may_start_cell(cell, at) && needs_guard(cell.substr(at))) {
      guarded += '\'';
    }
    guarded += cell[at];
  }
  return guarded;
}

std::string unguard_cell(std::string_view guarded) {
  std::string cell;
  for (std::size_t at = 0; at < guarded.size(); ++at) {
    if (guarded[at] != '\'' || !may_start_cell(guarded, at)) {
      cell += guarded[at];
    }
  }
  return guard_cell(cell) == guarded ? cell : std::string(guarded);
}

}  // namespace shallowblocker
