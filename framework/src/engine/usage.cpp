#include "engine/usage.hpp"

#include <algorithm>
#include <stdexcept>

#include "config/document.hpp"
#include "config/option_spec.hpp"
#include "config/yaml.hpp"
#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "engine/compare/options.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker::engine {
namespace {

std::string placeholder(const Option::Spec& spec) {
  if (spec.list) {
    return "X,Y";
  }
  if (spec.type == Option::Type::boolean) {
    return "true|false";
  }
  if (spec.type == Option::Type::integer || spec.type == Option::Type::number) {
    return spec.words.empty() ? "N" : "N|" + spec.words.front();
  }
  return spec.type == Option::Type::path ? "FILE" : spec.type == Option::Type::choice ? "NAME" : "TEXT";
}

Key key_of(const std::string& name, const Option::Spec& spec) {
  const std::string choices = spec.type == Option::Type::choice ? " (" + listed(spec.words) + ')' : "";
  return {name, spec.help + choices, placeholder(spec), spec.list, spec.type == Option::Type::boolean};
}

std::vector<Key> keys_of(const std::vector<Option>& options) {
  std::vector<Key> keys;
  keys.reserve(options.size());
  for (const Option& option : options) {
    keys.push_back(key_of(option.spec().name, option.spec()));
  }
  return keys;
}

const Option::Spec& declared(const std::vector<Option>& keys, const std::string& key) {
  const std::size_t dot = key.find('.');
  for (const Option& option : keys) {
    if (option.spec().name == key.substr(0, dot)) {
      return dot == std::string::npos ? option.spec() : declared(option.spec().fields, key.substr(dot + 1));
    }
  }
  throw std::logic_error("no key " + key);
}

}  // namespace

Value Key::parse(const std::string& text, const Location& where) const {
  if (!is_list) {
    return Value::text(text).locate(where);
  }
  if (text.starts_with('[')) {
    return parse_argument(text, where);
  }
  Value list = Value::list();
  for (std::size_t start = 0; !text.empty() && start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    list.push_back(Value::text(text.substr(start, end - start)));
    start = end + 1;
  }
  return located_at(list, where);
}

Key pipeline_key(const std::string& name) {
  static const std::vector<Option> keys = pipeline_keys();
  return key_of(name, declared(keys, name));
}

std::vector<Key> table_keys() { return keys_of(table_options()); }

std::vector<Key> layout_keys() { return keys_of(output_options()); }

Key comparison_key(const std::string& name) { return key_of(name, declared(compare_options(), name)); }

std::string pipeline_choices() { return listed(shipped_pipelines()); }

std::string shown(std::string_view text, std::size_t characters) { return printable(clipped(text, characters)); }

Misspelling::Misspelling(const std::string& word, std::span<const std::string> known)
    : quoted(in_quotes(word)), choices(listed(known)) {
  const std::size_t dashes = std::min(word.find_first_not_of('-'), word.size());
  if (const std::string* near = nearest_spelling(word.substr(dashes), known)) {
    nearest = *near;
  }
}

}  // namespace shallowblocker::engine
