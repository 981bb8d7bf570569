#include "core/phrases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/urls.hpp"

namespace shallowblocker {
namespace {

bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }

/// Edits from `x` to `y`, where swapping two neighbours is one edit.
std::size_t edit_distance(std::string_view x, std::string_view y) {
  std::vector<std::size_t> before(y.size() + 1);
  std::vector<std::size_t> last(y.size() + 1);
  std::vector<std::size_t> row(y.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= x.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= y.size(); ++j) {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (x[i - 1] == y[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && x[i - 1] == y[j - 2] && x[i - 2] == y[j - 1]) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string in_quotes(std::string_view given) {
  const std::string text = without_password(given);
  std::size_t length = std::min<std::size_t>(text.size(), 120);
  while (length > 0 && length < text.size() && (text[length] & 0xc0) == 0x80) {
    --length;
  }
  std::string quoted = "'";
  for (const char c : text.substr(0, length)) {
    quoted += is_control(c) ? fmt::format("\\x{:02x}", c) : std::string(1, c);
  }
  return quoted + (length < text.size() ? "...'" : "'");
}

std::string double_quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '\t' || c == '\n') {
      quoted += c == '\t' ? "\\t" : "\\n";
    } else if (is_control(c)) {
      quoted += fmt::format("\\u{:04x}", c);
    } else {
      quoted += c == '"' || c == '\\' ? "\\" : "";
      quoted += c;
    }
  }
  return quoted + '"';
}

std::string found(const Value& value) {
  if (value.type() == Value::Type::scalar) {
    return in_quotes(value.as_text());
  }
  if (value.is_null()) {
    return "nothing";
  }
  return value.type() == Value::Type::list ? "a list" : "a map";
}

std::string listed(std::span<const std::string> words, std::string_view last_joint) {
  std::string text;
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (i > 0) {
      text += i + 1 < words.size() ? ", " : fmt::format(" {} ", last_joint);
    }
    text += words[i];
  }
  return text;
}

const std::string* nearest_spelling(std::string_view word, std::span<const std::string> known) {
  const std::string wanted = lower_case(word.substr(0, 100));
  const std::string* nearest = nullptr;
  std::size_t least = std::min<std::size_t>((wanted.size() + 1) / 3, 3) + 1;
  for (const std::string& candidate : known) {
    const std::size_t distance = edit_distance(wanted, lower_case(candidate));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest;
}

std::string suggestion(std::string_view word, std::span<const std::string> known) {
  if (const std::string* nearest = nearest_spelling(word, known)) {
    return "; did you mean " + in_quotes(*nearest) + "?";
  }
  return known.empty() ? "" : "; expected " + listed(known);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return lower;
}

std::string_view without_zero_fraction(std::string_view id) {
  const std::size_t sign = id.starts_with('-') ? 1 : 0;
  const std::size_t point = id.find_first_not_of("0123456789", sign);
  const bool whole = point > sign && point <= sign + 15 && point + 1 < id.size() && id[point] == '.' &&
                     id.find_first_not_of('0', point + 1) == std::string_view::npos;
  return whole ? id.substr(0, point) : id;
}

std::string with_commas(std::uint64_t count) {
  std::string text = std::to_string(count);
  for (std::size_t end = text.size(); end > 3; end -= 3) {
    text.insert(end - 3, 1, ',');
  }
  return text;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(count), noun, count == 1 ? "" : "s");
}

std::string duration(double seconds) {
  if (seconds < 10) {
    return fmt::format("{:.{}f} s", seconds, seconds < 1 ? 2 : 1);
  }
  const long whole = std::lround(seconds);
  if (whole < 100) {
    return fmt::format("{} s", whole);
  }
  return whole < 3600 ? fmt::format("{} min {} s", whole / 60, whole % 60)
                      : fmt::format("{} h {} min", whole / 3600, whole % 3600 / 60);
}

}  // namespace shallowblocker
