#include "index/schema.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "shallowblocker/error.hpp"
#include "tables/column_roles.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker::saved {
namespace {

bool is_compared(std::span<const std::size_t> text_columns, std::size_t column) {
  return std::ranges::count(text_columns, column) > 0;
}

void add_name(std::vector<std::string>& names, const std::string& name) {
  if (!find_column(names, name)) {
    names.push_back(name);
  }
}

void erase_name(std::vector<std::string>& names, const std::string& name) {
  if (const std::optional<std::size_t> place = find_column(names, name)) {
    names.erase(names.begin() + static_cast<std::ptrdiff_t>(*place));
  }
}

}  // namespace

bool is_name_of_row_labels(const std::string& column) {
  // A first column without a name is called column1, and Python's is renamed if another is called index.
  return id_name(column) == IdName::index || column == "column1" || column == "index (index)";
}

Schema Schema::of(const Table& table, bool closed) {
  const Table::Data& data = table.data();
  return {data.columns, data.text_columns, data.id_column, closed, data.markers(), data.kept_values()};
}

Value Schema::to_value() const {
  const auto number = [](std::size_t column) { return Value::integer(static_cast<std::int64_t>(column)); };
  const auto list_of = [](const auto& items, const auto& convert) {
    std::vector<Value> values(items.size());
    std::ranges::transform(items, values.begin(), convert);
    return Value::list(std::move(values));
  };
  const auto kept_value = [&](const auto& each) {
    return Value::map({{"column", number(each.first)}, {"value", Value::text(each.second)}});
  };
  return Value::map({{"names", list_of(columns, Value::text)},
                     {"compared", list_of(text_columns, number)},
                     {"id", id_column ? number(*id_column) : Value()},
                     {"closed", Value::boolean(closed)},
                     {"missing", list_of(markers, Value::text)},
                     {"not_missing", list_of(kept, kept_value)},
                     {"id_is_named", Value::boolean(id_is_named)},
                     {"requested", list_of(requested, Value::text)},
                     {"left_out", list_of(left_out, Value::text)}});
}

Schema Schema::from(const Value& value) {
  Schema schema;
  for (const Value& name : value["names"].items()) {
    schema.columns.push_back(name.as_text());
  }
  const auto column_of = [&](const Value& number) {
    const auto column = static_cast<std::size_t>(number.as_integer());
    if (column >= schema.columns.size()) {
      throw InputError(number.location(), "there is no such column");
    }
    return column;
  };
  schema.id_column = value["id"].is_null() ? std::nullopt : std::optional(column_of(value["id"]));
  for (const Value& number : value["compared"].items()) {
    if (column_of(number) == schema.id_column || is_compared(schema.text_columns, column_of(number))) {
      throw InputError(number.location(), "the column has two roles");
    }
    schema.text_columns.push_back(column_of(number));
  }
  schema.closed = value["closed"].as_boolean();
  for (const Value& marker : value["missing"].items()) {
    schema.markers.push_back(marker.as_text());
  }
  for (const Value& each : value["not_missing"].items()) {
    schema.kept.emplace_back(column_of(each["column"]), each["value"].as_text());
  }
  if (value.find("left_out") != nullptr) {
    schema.id_is_named = value["id_is_named"].as_boolean();
    std::ranges::transform(value["requested"].items(), std::back_inserter(schema.requested), &Value::as_text);
    std::ranges::transform(value["left_out"].items(), std::back_inserter(schema.left_out), &Value::as_text);
  }
  return schema;
}

std::optional<std::size_t> Schema::find(const std::string& column) const { return find_column(columns, column); }

bool Schema::leaves_out(const std::string& column) const {
  // Two columns may differ only in case, and one of them be stored.
  return std::ranges::count(columns, column) > 0 ? std::ranges::count(left_out, column) > 0
                                                 : find_column(left_out, column).has_value();
}

std::vector<std::string> Schema::known_names() const {
  std::vector<std::string> names = columns;
  names.insert(names.end(), left_out.begin(), left_out.end());
  return names;
}

bool Schema::ids_are_row_labels() const {
  return id_column && !id_is_named && is_name_of_row_labels(columns[*id_column]);
}

Schema Schema::storing_only(std::span<const std::string> wanted, std::size_t in_use) const {
  Schema narrower = *this;
  for (std::size_t column = columns.size(); column-- > 0;) {
    const std::string& name = columns[column];
    if (column == id_column || is_compared(text_columns, column) || find_column(requested, name)) {
      continue;
    }
    if (std::ranges::any_of(wanted, [&](const std::string& each) { return find(each) == column; })) {
      add_name(narrower.requested, name);
      erase_name(narrower.left_out, name);
    } else if (column < in_use) {
      add_name(narrower.left_out, name);
    } else {
      narrower.drop(column);
    }
  }
  return narrower;
}

void Schema::drop(std::size_t column) {
  add_name(left_out, columns[column]);
  erase_name(requested, columns[column]);
  columns.erase(columns.begin() + static_cast<std::ptrdiff_t>(column));
  std::erase_if(kept, [&](const auto& each) { return each.first == column; });
  const auto move_up = [&](std::size_t& place) { place -= place > column ? 1 : 0; };
  std::ranges::for_each(text_columns, move_up);
  std::ranges::for_each(kept, move_up, [](auto& each) -> std::size_t& { return each.first; });
  if (id_column) {
    move_up(*id_column);
  }
}

Schema Schema::extended_for(const Table& table, bool chosen) const {
  std::vector<std::size_t> order(table.columns().size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t column) -> const std::string& { return table.columns()[column]; });
  // Tables that were made apart may call everything by other names.
  const bool shares_a_column = std::ranges::any_of(
      text_columns, [&](std::size_t column) { return find_column(table.columns(), columns[column]).has_value(); });
  Schema wider = *this;
  for (const std::size_t column : order) {
    const std::string& name = table.columns()[column];
    if (column == table.data().id_column || wider.find(name)) {
      continue;
    }
    if (!leaves_out(name) && is_compared(table.text_columns(), column) && (chosen || !closed || !shares_a_column)) {
      wider.text_columns.push_back(wider.columns.size());
    }
    wider.columns.push_back(name);
  }
  return wider;
}

Table::Data Schema::shape(const std::string& name) const {
  Table::Data data;
  data.name = name;
  data.columns = columns;
  data.text_columns = text_columns;
  data.id_column = id_column;
  data.set_missing(markers);
  for (const auto& [column, marker] : kept) {
    data.keep_value(column, marker);
  }
  return data;
}

Table Schema::fit(const Table& table, bool chosen, std::optional<std::uint64_t> first_number) const {
  Table::Data data = shape(table.name());
  data.vectors = table.vectors();
  std::vector<std::optional<std::size_t>> sources;
  for (const std::string& name : columns) {
    sources.push_back(leaves_out(name) ? std::nullopt : find_column(table.columns(), name));
  }
  std::erase_if(data.text_columns, [&](std::size_t column) {
    return chosen && !(sources[column] && is_compared(table.text_columns(), *sources[column]));
  });
  return build_table(std::move(data), table.rows(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(columns.size());
    for (Row row = begin; row < end; ++row) {
      std::ranges::transform(sources, cells.begin(), [&](const std::optional<std::size_t>& source) {
        return source ? table.cell(row, *source) : std::string_view();
      });
      builder.add(first_number ? std::string_view(std::to_string(*first_number + row)) : table.id(row), cells);
    }
  });
}

}  // namespace shallowblocker::saved
