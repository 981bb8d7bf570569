#pragma once

#include <cstdint>
#include <vector>

#include "shallowblocker/option.hpp"

// What a pipeline's YAML may hold.

namespace shallowblocker {

inline constexpr std::size_t usual_review_size = 20;
Option review_size_key();

/// The version that is written, and that a pipeline without one has. migration.hpp reads the earlier one.
inline constexpr std::int64_t pipeline_version = 2;

/// The top-level keys.
std::vector<Option> pipeline_keys();

/// Two of those, which are also checked on their own.
Option plan_key();
Option plugin_paths_key();

}  // namespace shallowblocker
