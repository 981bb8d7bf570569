#pragma once

#include <span>
#include <vector>

#include "shallowblocker/option.hpp"
#include "shallowblocker/value.hpp"

// The columns of a view in YAML. A pipeline may write them within the tokenizer or beside it, and once it is checked
// they are within. Tokenization is their typed form.

namespace shallowblocker {

/// `columns`, `columns_a` and `columns_b`.
const std::vector<Option>& view_column_options();

/// Whether a plugin or a map with these options has one of those names for a purpose of its own.
bool declares_columns(std::span<const Option> declared);

/// Takes them out of a map, and returns a map of those that were set.
Value take_columns(Value& map);

/// Puts such a map's entries into another, in place of any that it has.
void put_columns(const Value& columns, Value& map);

}  // namespace shallowblocker
