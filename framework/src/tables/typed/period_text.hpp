#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace shallowblocker {

/// Appends one of pandas' periods as pandas prints it, from the number of such periods since 1970. Any thread.
using PeriodText = std::function<void(std::string& text, std::int64_t ordinal)>;

/// For a frequency such as `M`, `Q-DEC` or `15min`. Throws InputError if it is unknown.
PeriodText period_text(std::string_view frequency);

}  // namespace shallowblocker
