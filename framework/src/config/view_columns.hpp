#pragma once

#include <span>
#include <vector>

#include "shallowblocker/option.hpp"
#include "shallowblocker/pairs.hpp"
#include "shallowblocker/value.hpp"

// The columns of a view. View is frozen, so they travel in the reference to its tokenizer, which never sees them. A
// pipeline may write them there, or beside the tokenizer.

namespace shallowblocker {

/// `columns`, `columns_a` and `columns_b`.
const std::vector<Option>& view_column_options();

/// Whether a plugin or a map with these options has one of those names for a purpose of its own.
bool declares_columns(std::span<const Option> declared);

/// Takes them out of a map, and returns a map of those that were set.
Value take_columns(Value& map);

/// Puts such a map's entries into another, in place of any that it has.
void put_columns(const Value& columns, Value& map);

/// The list of names that such a map gives for a table, or nullptr for the whole record.
const Value* columns_of(const Value& columns, Side side);

}  // namespace shallowblocker
