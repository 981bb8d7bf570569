#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace shallowblocker {

/// For a moment in seconds since 1970, the seconds by which a zone's clocks are ahead of UTC. Any thread.
using TimeZone = std::function<std::int64_t(std::int64_t)>;

/// From a name such as `Europe/Oslo` or `+01:00`. No name is UTC. Throws InputError.
TimeZone time_zone(const std::string& name);

}  // namespace shallowblocker
