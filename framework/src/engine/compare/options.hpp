#pragma once

#include <vector>

#include "shallowblocker/option.hpp"

namespace shallowblocker::engine {

/// The declaration of ComparisonJob::options.
std::vector<Option> compare_options();

}  // namespace shallowblocker::engine
