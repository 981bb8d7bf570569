#include "values/time_zone.hpp"

#include <unicode/timezone.h>

#include <algorithm>
#include <memory>

#include "core/phrases.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {

TimeZone time_zone(const std::string& name) {
  if (name.empty() || name == "UTC" || name == "Z") {
    return [](std::int64_t /*moment*/) { return 0; };
  }
  const bool is_offset = name.starts_with('+') || name.starts_with('-');
  const std::shared_ptr<const icu::TimeZone> zone(
      icu::TimeZone::createTimeZone(icu::UnicodeString::fromUTF8(is_offset ? "GMT" + name : name)));
  if (!zone || *zone == icu::TimeZone::getUnknown()) {
    throw InputError("there is no time zone " + in_quotes(name));
  }
  return [zone](std::int64_t moment) {
    constexpr double farthest = 1e12;  // ICU counts years in 32 bits.
    std::int32_t standard = 0;
    std::int32_t summer = 0;
    UErrorCode status = U_ZERO_ERROR;
    zone->getOffset(std::clamp(static_cast<double>(moment), -farthest, farthest) * 1000, 0, standard, summer, status);
    return (standard + summer) / 1000;
  };
}

}  // namespace shallowblocker
