#include "tables/typed/period_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/phrases.hpp"
#include "shallowblocker/error.hpp"
#include "tables/typed/scalar_text.hpp"

namespace shallowblocker {
namespace {

/// Far past any calendar, and safe to multiply.
std::int64_t bounded(std::int64_t ordinal) {
  return std::clamp(ordinal, -(std::int64_t{1} << 48U), std::int64_t{1} << 48U);
}

struct ClockUnit {
  std::string_view name;
  std::string_view old_name;  ///< Before pandas 2.2.
  std::int64_t per_hour;
};

constexpr std::int64_t hour = 3600;
constexpr std::array<ClockUnit, 6> clock_units{{{"h", "H", 1},
                                                {"min", "T", 60},
                                                {"s", "S", hour},
                                                {"ms", "L", hour * 1000},
                                                {"us", "U", hour * 1'000'000},
                                                {"ns", "N", hour * 1'000'000'000}}};

void add_clock_period(std::string& text, std::int64_t ordinal, std::int64_t per_hour) {
  const auto [days, ticks] = divided(ordinal, 24 * per_hour);
  add_date(text, days);
  text += fmt::format(" {:02}:{:02}", ticks / per_hour, ticks % per_hour * 60 / per_hour);
  if (const std::int64_t per_second = per_hour / hour; per_second > 0) {
    text += fmt::format(":{:02}", ticks / per_second % 60);
    text += per_second > 1 ? '.' + std::to_string(per_second + ticks % per_second).substr(1) : "";
  }
}

}  // namespace

PeriodText period_text(std::string_view frequency) {
  const std::string_view single =
      frequency.substr(std::min(frequency.find_first_not_of("0123456789"), frequency.size()));
  const std::string_view unit = single.substr(0, single.find('-'));
  if (unit == "Y" || unit == "A") {
    return [](std::string& text, std::int64_t years) { add_integer(text, 1970 + bounded(years)); };
  }
  if (unit == "Q" || unit == "M") {
    return [is_month = unit == "M"](std::string& text, std::int64_t ordinal) {
      const auto [years, part] = divided(ordinal, is_month ? 12 : 4);
      text += is_month ? fmt::format("{}-{:02}", 1970 + years, part + 1) : fmt::format("{}Q{}", 1970 + years, part + 1);
    };
  }
  if (const std::size_t last = std::string_view("-SUN-MON-TUE-WED-THU-FRI-SAT").find(single.substr(unit.size()));
      unit == "W" && last != std::string_view::npos) {
    // Week 0 that ends on a Sunday does so four days before 1970.
    return [shift = static_cast<std::int64_t>(last / 4) - 4](std::string& text, std::int64_t weeks) {
      add_date(text, 7 * bounded(weeks) + shift - 6);
      text += '/';
      add_date(text, 7 * bounded(weeks) + shift);
    };
  }
  if (unit == "B") {
    // 1970 began on a Thursday, three working days into its week.
    return [](std::string& text, std::int64_t working_days) {
      const auto [weeks, days] = divided(bounded(working_days) + 3, 5);
      add_date(text, 7 * weeks + days - 3);
    };
  }
  if (unit == "D") {
    return add_date;
  }
  for (const ClockUnit& clock : clock_units) {
    if (unit == clock.name || unit == clock.old_name) {
      return [&clock](std::string& text, std::int64_t ordinal) { add_clock_period(text, ordinal, clock.per_hour); };
    }
  }
  throw InputError("periods of the frequency " + in_quotes(frequency) + " cannot be read");
}

}  // namespace shallowblocker
