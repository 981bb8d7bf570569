#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace shallowblocker::parsers {

/// Reads -12.5, 1,234.50, 1.234,50, 1e-3, `$ 1.29`, 8 % and the like. A lone comma before three digits parts thousands.
std::optional<double> parse_number(std::string_view text);

/// A latitude and a longitude, from `51.5, -0.12`, `(51.5 -0.12)` or `POINT (-0.12 51.5)`.
std::optional<std::array<double, 2>> parse_point(std::string_view text);

/// A whole number that was stored as a float loses its `.0`. Any other text stays.
inline std::string_view without_fraction_0(std::string_view text) {
  const bool is_whole = text.ends_with(".0") && text.find_first_not_of("0123456789") == text.size() - 2;
  return text.substr(0, text.size() - (is_whole ? 2 : 0));
}

}  // namespace shallowblocker::parsers
