#pragma once

#include <filesystem>

#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

/// Loads a plugin library for good, and checks that its descriptor can be read. Throws InputError with the cause.
const Descriptor& load_descriptor(const std::filesystem::path& file);

}  // namespace shallowblocker
