#include "run/named_columns.hpp"

#include <algorithm>

#include "core/phrases.hpp"
#include "formats/grid.hpp"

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

void require_excluded_columns(const Value& keys, std::span<const std::vector<std::string>> columns) {
  const auto excluded = [&](std::size_t table) {
    const Value input = keys["input"].is_null() ? Value() : keys["input"][table == 0 ? "a" : "b"];
    return input.is_null() || input["exclude"].is_null() ? std::vector<Value>() : input["exclude"].items();
  };
  for (std::size_t table = 0; table < columns.size(); ++table) {
    for (const Value& name : excluded(table)) {
      std::vector<std::string> known = columns[table];
      const std::size_t other = columns.size() - 1 - table;
      if (other != table && std::ranges::count(excluded(other), name.as_text(), &Value::as_text) > 0) {
        known.insert(known.end(), columns[other].begin(), columns[other].end());
      }
      if (std::ranges::count(known, lower_case(trimmed(name.as_text())), lower_case) == 0) {
        throw InputError(name.location(), "there is no column " + in_quotes(name.as_text()) + " to exclude" +
                                              suggestion(name.as_text(), known));
      }
    }
  }
}

}  // namespace shallowblocker
