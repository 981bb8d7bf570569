#include "run/named_columns.hpp"

#include <algorithm>

#include "core/phrases.hpp"

namespace shallowblocker {

std::size_t require_named_column(const std::string& table, std::span<const std::string> columns, const Value& name) {
  auto found = std::ranges::find(columns, name.as_text());
  if (found == columns.end()) {
    found = std::ranges::find(columns, lower_case(name.as_text()), lower_case);
  }
  if (found == columns.end()) {
    constexpr std::size_t most_suggested = 100;
    throw InputError(name.location(),
                     table + " has no column " + in_quotes(name.as_text()) +
                         suggestion(name.as_text(), columns.first(std::min(columns.size(), most_suggested))));
  }
  return static_cast<std::size_t>(found - columns.begin());
}

std::vector<Value> columns_named_for(Side side, std::span<const NamedColumn> named) {
  std::vector<Value> names;
  for (const NamedColumn& column : named) {
    if (column.side.value_or(side) == side) {
      names.push_back(column.name);
    }
  }
  return names;
}

}  // namespace shallowblocker
