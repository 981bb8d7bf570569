#include "shallowblocker/value.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <stdexcept>

#include "core/phrases.hpp"

namespace shallowblocker {
namespace {

template <typename T>
std::optional<T> parse(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  T parsed{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), parsed);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(parsed) : std::nullopt;
}

[[noreturn]] void refuse(const Value& value, const std::string& expected) {
  throw InputError(value.location(), "expected " + expected + ", found " + found(value));
}

bool reads_back_unquoted(std::string_view text) {
  const auto plain = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
           std::string_view("_-+./").find(c) != std::string_view::npos;
  };
  return !text.empty() && std::ranges::all_of(text, plain) && text != "null" && text != "Null" && text != "NULL" &&
         text != "-" && !text.starts_with("---") && !text.starts_with("...");
}

}  // namespace

Value::Value() = default;

Value Value::text(std::string text) {
  Value value;
  value.type_ = Type::scalar;
  value.text_ = std::move(text);
  return value;
}

Value Value::number(double number) {
  if (std::isinf(number)) {
    return text(number > 0 ? ".inf" : "-.inf");
  }
  if (number == std::trunc(number) && std::abs(number) < 1e15) {
    return integer(static_cast<std::int64_t>(number));
  }
  std::array<char, 32> digits{};
  return text(std::string(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr));
}

Value Value::integer(std::int64_t integer) { return text(std::to_string(integer)); }

Value Value::boolean(bool boolean) { return text(boolean ? "true" : "false"); }

Value Value::list(std::vector<Value> items) {
  Value value;
  value.type_ = Type::list;
  value.items_ = std::move(items);
  return value;
}

Value Value::map(std::vector<std::pair<std::string, Value>> entries) {
  Value value;
  value.type_ = Type::map;
  for (auto& entry : entries) {
    value.set(std::move(entry.first), std::move(entry.second));
  }
  return value;
}

const std::string& Value::as_text() const {
  if (type_ != Type::scalar) {
    refuse(*this, "text");
  }
  return text_;
}

double Value::as_number() const {
  if (text_ == ".inf" || text_ == "-.inf") {
    return text_ == ".inf" ? std::numeric_limits<double>::infinity() : -std::numeric_limits<double>::infinity();
  }
  const auto parsed = parse<double>(text_);
  if (!parsed || !std::isfinite(*parsed)) {
    refuse(*this, "a number");
  }
  return *parsed;
}

std::int64_t Value::as_integer() const {
  if (const auto parsed = parse<std::int64_t>(text_)) {
    return *parsed;
  }
  // 1e6 and 4.0, while a double holds them exactly.
  const auto parsed = parse<double>(text_);
  if (!parsed || *parsed != std::trunc(*parsed) || std::abs(*parsed) > 0x1p53) {
    refuse(*this, "a whole number");
  }
  return static_cast<std::int64_t>(*parsed);
}

bool Value::as_boolean() const {
  const std::string word = lower_case(text_);
  if (word == "true" || word == "yes" || word == "on") {
    return true;
  }
  if (word != "false" && word != "no" && word != "off") {
    refuse(*this, "true or false");
  }
  return false;
}

const std::vector<Value>& Value::items() const {
  if (type_ != Type::list && type_ != Type::map) {
    refuse(*this, "a list");
  }
  return items_;
}

const std::vector<Value>& Value::keys() const {
  if (type_ != Type::map) {
    refuse(*this, "a map");
  }
  return keys_;
}

const Value* Value::find(std::string_view key) const {
  const auto place = std::ranges::find(keys(), key, &Value::text_);
  return place == keys_.end() ? nullptr : &items_[place - keys_.begin()];
}

const Value& Value::operator[](std::string_view key) const {
  const Value* value = find(key);
  if (value == nullptr) {
    throw std::logic_error("asked for " + in_quotes(key) + ", which is not a declared option");
  }
  return *value;
}

Value& Value::set(Value key, Value value) {
  if (const Value* old = find(key.as_text())) {
    const auto position = old - items_.data();
    keys_[position] = std::move(key);
    items_[position] = std::move(value);
  } else {
    keys_.push_back(std::move(key));
    items_.push_back(std::move(value));
  }
  return *this;
}

Value& Value::erase(std::string_view key) {
  if (const Value* old = find(key)) {
    const auto position = old - items_.data();
    keys_.erase(keys_.begin() + position);
    items_.erase(items_.begin() + position);
  }
  return *this;
}

Value& Value::push_back(Value item) {
  if (type_ != Type::list) {
    refuse(*this, "a list");
  }
  items_.push_back(std::move(item));
  return *this;
}

Value& Value::locate(Location location) {
  location_ = std::move(location);
  return *this;
}

std::string Value::to_string() const {
  if (type_ == Type::null) {
    return "null";
  }
  if (type_ == Type::scalar) {
    return reads_back_unquoted(text_) ? text_ : double_quoted(text_);
  }
  std::string line(1, type_ == Type::map ? '{' : '[');
  for (std::size_t i = 0; i < items_.size(); ++i) {
    line += i > 0 ? ", " : "";
    line += type_ == Type::map ? keys_[i].to_string() + ": " : "";
    line += items_[i].to_string();
  }
  return line + (type_ == Type::map ? '}' : ']');
}

}  // namespace shallowblocker
