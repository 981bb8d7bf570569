#pragma once

#include <string>
#include <string_view>

namespace shallowblocker {

/// Puts an apostrophe wherever a spreadsheet could start a formula, and before a number that it would change, such as
/// `007`.
std::string guard_cell(std::string_view cell);

/// The cell that guard_cell() turns into `guarded`; `guarded` itself if there is none.
std::string unguard_cell(std::string_view guarded);

}  // namespace shallowblocker
