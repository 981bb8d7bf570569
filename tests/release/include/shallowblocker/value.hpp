#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "shallowblocker/error.hpp"

namespace shallowblocker {

/// A piece of a pipeline: nothing, a scalar, a list or a map. It remembers where it was written, and an accessor
/// that finds another type throws an InputError that points there.
class Value {
 public:
  enum class Type : std::uint8_t { null, scalar, list, map };

  Value();
  static Value text(std::string text);
  /// Written with the fewest digits that read back to the same double.
  static Value number(double number);
  static Value integer(std::int64_t integer);
  static Value boolean(bool boolean);
  static Value list(std::vector<Value> items = {});
  static Value map(std::vector<std::pair<std::string, Value>> entries = {});

  [[nodiscard]] Type type() const { return type_; }
  [[nodiscard]] bool is_null() const { return type_ == Type::null; }

  [[nodiscard]] const std::string& as_text() const;
  [[nodiscard]] double as_number() const;
  [[nodiscard]] std::int64_t as_integer() const;
  [[nodiscard]] bool as_boolean() const;
  /// A list's items, or a map's values in the order of keys().
  [[nodiscard]] const std::vector<Value>& items() const;
  /// A map's keys, as scalars with their own locations.
  [[nodiscard]] const std::vector<Value>& keys() const;

  /// A map's value for `key`, or nullptr.
  [[nodiscard]] const Value* find(std::string_view key) const;
  /// A map's value for `key`. Asking for a key that is not there, such as an undeclared option, is a std::logic_error.
  const Value& operator[](std::string_view key) const;

  /// Adds or replaces a map's entry.
  Value& set(Value key, Value value);
  Value& set(std::string key, Value value) { return set(text(std::move(key)), std::move(value)); }
  Value& erase(std::string_view key);
  Value& push_back(Value item);

  [[nodiscard]] const Location& location() const { return location_; }
  Value& locate(Location location);

  /// One line of YAML that reads back to an equal value.
  [[nodiscard]] std::string to_string() const;

 private:
  Type type_ = Type::null;
  std::string text_;
  std::vector<Value> keys_;
  std::vector<Value> items_;
  Location location_;
};

/// A plugin's options: a map that holds every declared option, checked, with defaults filled in. An option with no
/// default that the user left out is null.
using Options = Value;

/// A plugin as a pipeline names it: a name, or a map of `use` and options. Pass it to Workspace::plugin.
using PluginRef = Value;

}  // namespace shallowblocker
