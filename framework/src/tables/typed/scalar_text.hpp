#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

// The text of a typed value, for files, data frames and Spark alike. Equal values have the same text whatever their
// type's width, scale or unit: 2119.0 and 2119.00 must match 2119. Each function appends to `text`.

namespace shallowblocker {

void add_integer(std::string& text, std::int64_t number);
void add_truth(std::string& text, bool truth);

/// With the fewest digits that read back, and an exponent only for the very large and small. NaN is no text.
void add_number(std::string& text, double number);
void add_number(std::string& text, float number);

/// A little-endian two's complement integer of 4 to 32 bytes, divided by 10 to the power of `scale`.
void add_decimal(std::string& text, std::string_view integer, int scale);

/// UTF-8 as it is, and other bytes in hexadecimal.
void add_bytes(std::string& text, std::string_view bytes);
void add_uuid(std::string& text, std::string_view bytes);

/// The quotient rounded down, and a remainder that is not negative: whole days and the rest, also before 1970.
std::pair<std::int64_t, std::int64_t> divided(std::int64_t number, std::int64_t by);

/// A length of time, or a moment as the time since 1970 or since midnight.
struct Ticks {
  std::int64_t count;
  std::int64_t per_second;
};

/// `2020-03-04`
void add_date(std::string& text, std::int64_t days_since_1970);
/// `05:06:07.25`
void add_time(std::string& text, Ticks since_midnight);
/// Both, in a zone that is `zone_seconds` ahead of UTC, and without the time at midnight.
void add_moment(std::string& text, Ticks since_1970, std::int64_t zone_seconds = 0);
/// `3 days, 5:06:07`
void add_duration(std::string& text, Ticks length);
/// `14 months, 3 days, 5:06:07`
void add_interval(std::string& text, std::int32_t months, std::int32_t days, Ticks rest);

}  // namespace shallowblocker
