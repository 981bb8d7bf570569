#pragma once

#include <string>
#include <vector>

#include "shallowblocker/option.hpp"

// The options that `mutual` shares with the stages that it is made of.

namespace shallowblocker::scoring {

Option pool_size_option(const std::string& name);
Option confidence_option();
std::vector<Option> similarity_options();
std::vector<Option> preference_options();
std::vector<Option> cut_options();

}  // namespace shallowblocker::scoring
