#include "config/view_columns.hpp"

#include <algorithm>

#include "config/option_spec.hpp"
#include "shallowblocker/plan.hpp"

namespace shallowblocker {

const std::vector<Option>& view_column_options() {
  static const std::vector<Option> options{
      Option::column("columns", "The columns to compare, in place of the whole record").list().optional(),
      Option::column("columns_a", "The same for A alone").of(Side::a).list().optional(),
      Option::column("columns_b", "The same for B alone").of(Side::b).list().optional(),
  };
  return options;
}

bool declares_columns(std::span<const Option> declared) {
  const auto name_of = [](const Option& option) { return option.spec().name; };
  return std::ranges::find_first_of(declared, view_column_options(), {}, name_of, name_of) != declared.end();
}

Value take_columns(Value& map) {
  Value columns = Value::map();
  for (const Option& option : view_column_options()) {
    const std::string& key = option.spec().name;
    if (const Value* names = map.find(key)) {
      if (!names->is_null() && !(names->type() == Value::Type::list && names->items().empty())) {
        columns.set(key, *names);
      }
      map.erase(key);
    }
  }
  return columns;
}

void put_columns(const Value& columns, Value& map) {
  if (!columns.keys().empty()) {
    take_columns(map);
  }
  for (std::size_t i = 0; i < columns.keys().size(); ++i) {
    map.set(columns.keys()[i], columns.items()[i]);
  }
}

Tokenization::Tokenization(PluginRef written) : tokenizer(std::move(written)) {
  if (tokenizer.type() != Value::Type::map) {
    return;
  }
  const Value named = take_columns(tokenizer);
  for (std::size_t side = 0; side < columns.size(); ++side) {
    const Value* own = named.find(side == 0 ? "columns_a" : "columns_b");
    if (const Value* names = own != nullptr ? own : named.find("columns")) {
      columns[side] = names->type() == Value::Type::list ? names->items() : std::vector{*names};
    }
  }
}

PluginRef Tokenization::written() const {
  if (!is_on_columns()) {
    return tokenizer;
  }
  PluginRef map = tokenizer.type() == Value::Type::map ? tokenizer : Value::map({{"use", tokenizer}});
  if (std::ranges::equal(columns[0], columns[1], {}, &Value::as_text, &Value::as_text)) {
    return map.set("columns", Value::list(columns[0]));
  }
  for (std::size_t side = 0; side < columns.size(); ++side) {
    if (!columns[side].empty()) {
      map.set(side == 0 ? "columns_a" : "columns_b", Value::list(columns[side]));
    }
  }
  return map;
}

}  // namespace shallowblocker
