#include "fields.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace shallowblocker::probability {
namespace {

Value to_three_digits(double number) { return Value::text(fmt::format("{:.3g}", number)); }

Value shares_value(const Shares& shares) {
  Value list = Value::list();
  std::ranges::for_each(shares, [&](double share) { list.push_back(to_three_digits(share)); });
  return list;
}

Shares shares_from(const Value& list) {
  Shares shares{};
  if (list.items().size() != shares.size()) {
    throw InputError(list.location(), fmt::format("expected {} shares, found {}", shares.size(), list.items().size()));
  }
  std::ranges::transform(list.items(), shares.begin(), &Value::as_number);
  return shares;
}

const Value* first_of(const PluginRef& tokenizer, std::string_view option) {
  const Value* list = tokenizer.find(option);
  return list == nullptr || list->is_null() || list->items().empty() ? nullptr : &list->items().front();
}

}  // namespace

Shares Field::usual() const {
  if (role == ColumnRole::text) {
    return {0.04, 0.04, 0.1, 0.12, 0.05, 0.1, 0.55, 0.03, 0.12, 0.85};
  }
  return {0.015, 0.01, 0.02, 0.04, 0.03, 0.085, 0.8, 0.03, 0.12, 0.85};
}

FieldPlace Field::place_in(const Workspace& workspace, Side side) const {
  FieldPlace place{.columns = {}, .role = role};
  for (const Value& name : values.columns_of(side)) {
    place.columns.push_back(workspace.column(side, name));
  }
  if (place.columns.empty()) {
    const std::span<const std::size_t> all = workspace.table(side).text_columns();
    place.columns.assign(all.begin(), all.end());
  }
  if (const Value* type = first_of(values.tokenizer, "types")) {
    place.type = type->as_text().front();
  }
  if (const Value* spread = first_of(values.tokenizer, "spreads")) {
    place.spread = spread->as_number();
  }
  return place;
}

std::vector<Field> fields_from(const Value& option) {
  std::vector<Field> fields;
  for (const Value& each : option.is_null() ? std::vector<Value>() : option.items()) {
    fields.push_back({each["tokenizer"], role_named(each["role"].as_text()), each["weight"].as_number(),
                      each["rarity"].as_number(), shares_from(each["m_probability"]),
                      shares_from(each["u_probability"]), shares_from(each["among_alike"])});
  }
  return fields;
}

Value fields_value(std::span<const Field> fields) {
  Value list = Value::list();
  for (const Field& field : fields) {
    list.push_back(Value::map({{"tokenizer", field.values.written()},
                               {"role", Value::text(std::string(name_of(field.role)))},
                               {"weight", to_three_digits(field.weight)},
                               {"rarity", to_three_digits(field.rarity)},
                               {"m_probability", shares_value(field.m_probability)},
                               {"u_probability", shares_value(field.u_probability)},
                               {"among_alike", shares_value(field.among_alike)}}));
  }
  return list;
}

}  // namespace shallowblocker::probability
