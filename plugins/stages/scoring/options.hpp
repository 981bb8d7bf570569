#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "shallowblocker/option.hpp"

// The options that `mutual` shares with the stages that it is made of.

namespace shallowblocker::scoring {

/// What a column can be to the entity that a record describes.
inline constexpr std::array<std::string_view, 12> role_names{"given_name", "birth_date", "sex",     "identifier",
                                                             "date",       "code",       "name",    "surname",
                                                             "phone",      "email",      "address", "text"};

Option pool_size_option(const std::string& name);
Option confidence_option();
std::vector<Option> similarity_options();
std::vector<Option> preference_options();
std::vector<Option> probability_options();
std::vector<Option> cut_options();

}  // namespace shallowblocker::scoring
