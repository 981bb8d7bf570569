#include "tables/typed/scalar_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstring>
#include <iterator>
#include <utility>

#include "files/decode.hpp"

namespace shallowblocker {
namespace {

constexpr std::int64_t seconds_a_day = 86'400;

template <typename Float>
void add_float(std::string& text, Float number) {
  if (std::isnan(number)) {
    return;
  }
  const double size = std::abs(number);
  const bool is_extreme = size >= 1e21 || (size > 0 && size < 1e-15);
  std::array<char, 48> digits{};
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), size == 0 ? Float{0} : number,
                                           is_extreme ? std::chars_format::scientific : std::chars_format::fixed)
                                 .ptr);
}

/// `digits` are those after the point.
void add_fraction(std::string& text, std::string_view digits) {
  digits = digits.substr(0, digits.find_last_not_of('0') + 1);
  if (!digits.empty()) {
    text.append(1, '.').append(digits);
  }
}

void add_clock(std::string& text, std::uint64_t ticks, std::uint64_t per_second, int hour_digits) {
  const std::uint64_t seconds = ticks / per_second;
  fmt::format_to(std::back_inserter(text), "{:0{}}:{:02}:{:02}", seconds / 3600, hour_digits, seconds / 60 % 60,
                 seconds % 60);
  add_fraction(text, std::to_string(per_second + ticks % per_second).substr(1));
}

void add_count(std::string& text, std::int64_t count, std::string_view unit) {
  if (count != 0) {
    fmt::format_to(std::back_inserter(text), "{} {}{}, ", count, unit, std::abs(count) == 1 ? "" : "s");
  }
}

void add_hexadecimal(std::string& text, std::string_view bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  for (const char c : bytes) {
    text += digits[static_cast<unsigned char>(c) >> 4U];
    text += digits[static_cast<unsigned char>(c) & 15U];
  }
}

}  // namespace

std::pair<std::int64_t, std::int64_t> divided(std::int64_t number, std::int64_t by) {
  const std::int64_t rest = number % by;
  return rest < 0 ? std::pair(number / by - 1, rest + by) : std::pair(number / by, rest);
}

void add_integer(std::string& text, std::int64_t number) { text += fmt::format_int(number).c_str(); }

void add_truth(std::string& text, bool truth) { text += truth ? "true" : "false"; }

void add_number(std::string& text, double number) { add_float(text, number); }

void add_number(std::string& text, float number) { add_float(text, number); }

void add_decimal(std::string& text, std::string_view integer, int scale) {
  std::array<std::uint32_t, 8> limbs{};
  std::size_t count = integer.size() / sizeof(std::uint32_t);
  std::memcpy(limbs.data(), integer.data(), integer.size());
  if (static_cast<signed char>(integer.back()) < 0) {
    text += '-';
    bool carry = true;
    for (std::size_t i = 0; i < count; ++i) {
      limbs.at(i) = ~limbs.at(i) + (carry ? 1U : 0U);
      carry = carry && limbs.at(i) == 0;
    }
  }
  std::string digits;
  while (true) {
    while (count > 0 && limbs.at(count - 1) == 0) {
      --count;
    }
    if (count == 0) {
      break;
    }
    std::uint64_t rest = 0;
    for (std::size_t i = count; i-- > 0;) {
      rest = rest << 32U | limbs.at(i);
      limbs.at(i) = static_cast<std::uint32_t>(rest / 10);
      rest %= 10;
    }
    digits += static_cast<char>('0' + rest);
  }
  const auto places = static_cast<std::size_t>(std::max(scale, 0));
  digits.insert(0, digits.empty() ? 0 : std::max(-scale, 0), '0');
  digits.resize(std::max(digits.size(), places + 1), '0');
  std::ranges::reverse(digits);
  text.append(digits, 0, digits.size() - places);
  add_fraction(text, std::string_view(digits).substr(digits.size() - places));
}

void add_bytes(std::string& text, std::string_view bytes) {
  if (is_utf8(bytes)) {
    text += bytes;
  } else {
    add_hexadecimal(text, bytes);
  }
}

void add_uuid(std::string& text, std::string_view bytes) {
  for (const std::size_t size : {4, 2, 2, 2, 6}) {
    add_hexadecimal(text, bytes.substr(0, size));
    bytes.remove_prefix(size);
    text += bytes.empty() ? "" : "-";
  }
}

void add_date(std::string& text, std::int64_t days_since_1970) {
  // The calendar repeats after 400 years, and the standard one ends with the year 32,767.
  const auto [cycles, days] = divided(days_since_1970, 146'097);
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
  fmt::format_to(std::back_inserter(text), "{:04}-{:02}-{:02}", static_cast<int>(date.year()) + 400 * cycles,
                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
}

void add_time(std::string& text, Ticks since_midnight) {
  add_clock(text, since_midnight.count, since_midnight.per_second, 2);
}

void add_moment(std::string& text, Ticks since_1970, std::int64_t zone_seconds) {
  const std::int64_t day = seconds_a_day * since_1970.per_second;
  const auto [utc_days, utc_ticks] = divided(since_1970.count, day);
  const auto [shift, ticks] = divided(utc_ticks + zone_seconds * since_1970.per_second, day);
  add_date(text, utc_days + shift);
  if (ticks != 0) {
    text += ' ';
    add_time(text, {ticks, since_1970.per_second});
  }
}

void add_duration(std::string& text, Ticks length) {
  const auto count = static_cast<std::uint64_t>(length.count);
  const std::uint64_t ticks = length.count < 0 ? 0 - count : count;
  const std::uint64_t day = seconds_a_day * length.per_second;
  text += length.count < 0 ? "-" : "";
  add_count(text, static_cast<std::int64_t>(ticks / day), "day");
  add_clock(text, ticks % day, length.per_second, 1);
}

void add_interval(std::string& text, std::int32_t months, std::int32_t days, Ticks rest) {
  add_count(text, months, "month");
  add_count(text, days, "day");
  add_duration(text, rest);
}

}  // namespace shallowblocker
