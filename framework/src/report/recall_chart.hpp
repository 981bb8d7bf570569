#pragma once

#include <span>
#include <string>

#include "report/comparison.hpp"

namespace shallowblocker {

/// Recall against pairs a record for the trials that are ok, as an SVG element that needs no style sheet.
std::string recall_chart(std::span<const Trial> trials);

}  // namespace shallowblocker
