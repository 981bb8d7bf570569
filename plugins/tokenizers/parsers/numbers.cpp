#include "parsers/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

namespace shallowblocker::parsers {
namespace {

constexpr std::size_t longest_number = 40;
constexpr double largest_number = 1e100;

std::string_view without_marks(std::string_view text) {
  constexpr std::array<std::string_view, 10> marks{" ", "$", "€", "£", "¥", "₹", "%", "°", "+", "\u00a0"};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view mark : marks) {
      text.remove_prefix(text.starts_with(mark) ? mark.size() : 0);
      text.remove_suffix(text.ends_with(mark) ? mark.size() : 0);
    }
  }
  return text;
}

/// The character that stands before the fraction, if there is one.
char decimal_mark(std::string_view text) {
  const std::size_t last = text.find_last_of(".,");
  if (last == std::string_view::npos) {
    return '.';
  }
  const char other = text[last] == '.' ? ',' : '.';
  const bool parts_thousands =
      text.find(text[last]) != last || (text[last] == ',' && text.size() - last == 4 &&
                                        text.find('.') == std::string_view::npos && !text.starts_with("0,"));
  return parts_thousands ? other : text[last];
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (text.size() > longest_number) {
    return std::nullopt;
  }
  text = without_marks(text);
  const char mark = decimal_mark(text);
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '.' && text[i] != ',') {
      plain += text[i];
    } else if (text[i] == mark) {
      plain += '.';
    } else if (std::min(text.find_first_of(".,", i + 1), text.size()) != i + 4) {
      return std::nullopt;
    }
  }
  double number = 0;
  const auto [end, fault] = std::from_chars(plain.data(), plain.data() + plain.size(), number);
  if (fault != std::errc() || end != plain.data() + plain.size() || !(std::abs(number) < largest_number)) {
    return std::nullopt;
  }
  return number + 0.0;  // Not -0.
}

std::optional<std::array<double, 2>> parse_point(std::string_view text) {
  const bool longitude_first = text.starts_with("POINT");
  text.remove_prefix(longitude_first ? 5 : 0);
  constexpr std::string_view gaps = " ,;()[]";
  std::array<double, 2> point{};
  for (double& coordinate : point) {
    text.remove_prefix(std::min(text.find_first_not_of(gaps), text.size()));
    const std::string_view word = text.substr(0, text.find_first_of(gaps));
    const std::optional<double> number = word.find('.') == std::string_view::npos ? std::nullopt : parse_number(word);
    if (!number || std::abs(*number) > 180) {
      return std::nullopt;
    }
    coordinate = *number;
    text.remove_prefix(word.size());
  }
  if (text.find_first_not_of(gaps) != std::string_view::npos) {
    return std::nullopt;
  }
  return longitude_first ? std::array{point[1], point[0]} : point;
}

}  // namespace shallowblocker::parsers
