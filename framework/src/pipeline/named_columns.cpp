#include "pipeline/named_columns.hpp"

#include <algorithm>

#include "core/phrases.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {

std::vector<Value> columns_named_for(Side side, std::span<const NamedColumn> named) {
  std::vector<Value> names;
  for (const NamedColumn& column : named) {
    if (column.side.value_or(side) == side) {
      names.push_back(column.name);
    }
  }
  return names;
}

void require_excluded_columns(const Pipeline& pipeline, std::span<const std::vector<std::string>> columns) {
  const auto excluded = [&](std::size_t table) {
    return table < pipeline.inputs.size() ? pipeline.inputs[table].excluded : std::vector<Value>();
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
