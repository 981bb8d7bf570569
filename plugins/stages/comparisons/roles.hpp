#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "scoring/options.hpp"

namespace shallowblocker::probability {

/// What a column is to the entity that a record describes. Those up to `identifier` are fixed for an entity, and `date`
/// and `code` as a rule. Relatives share a surname, a phone or an address, and those change.
enum class ColumnRole : std::uint8_t {
  given_name,
  birth_date,
  sex,
  identifier,
  date,
  code,
  name,
  surname,
  phone,
  email,
  address,
  text
};

inline std::string_view name_of(ColumnRole role) { return scoring::role_names.at(static_cast<std::size_t>(role)); }
/// `name` is one of scoring::role_names.
ColumnRole role_named(std::string_view name);

/// The role that a column's header names, provided that its values allow it, or else the one that the values show.
/// `values` are some that are not empty, and `type` is the first letter of a type of the tokenizer `cells`.
ColumnRole guess_role(std::string_view header, std::span<const std::string_view> values, char type);

}  // namespace shallowblocker::probability
