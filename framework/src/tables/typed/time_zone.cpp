#include "tables/typed/time_zone.hpp"

#include <absl/time/time.h>

#include <charconv>
#include <optional>
#include <string_view>

#include "core/phrases.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {
namespace {

/// The seconds of `+01:00`, `-0330` or `GMT+1`.
std::optional<std::int64_t> fixed_offset(std::string_view name) {
  name.remove_prefix(name.starts_with("UTC") || name.starts_with("GMT") ? 3 : 0);
  if (name.empty() || name == "Z") {
    return 0;
  }
  std::string digits(name.substr(1));
  std::erase(digits, ':');
  unsigned number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if ((name[0] != '+' && name[0] != '-') || error != std::errc() || *end != '\0' || digits.size() > 4) {
    return std::nullopt;
  }
  const std::int64_t minutes = digits.size() <= 2 ? number * 60 : number / 100 * 60 + number % 100;
  return (name[0] == '-' ? -60 : 60) * minutes;
}

}  // namespace

// Abseil reads the system's time zones, which are kept up to date. ICU has only those of the year that it was built in.
TimeZone time_zone(const std::string& name) {
  if (const std::optional<std::int64_t> offset = fixed_offset(name)) {
    return [seconds = *offset](std::int64_t /*moment*/) { return seconds; };
  }
  // The name comes from a file, and Abseil would also take it as a path.
  const bool is_path = name.starts_with('/') || name.find_first_of(".:") != std::string::npos;
  absl::TimeZone zone;
  if (is_path || !absl::LoadTimeZone(name, &zone)) {
    throw InputError("there is no time zone " + in_quotes(name) + " in the system's package tzdata");
  }
  return [zone](std::int64_t moment) { return zone.At(absl::FromUnixSeconds(moment)).offset; };
}

}  // namespace shallowblocker
