#include "loader/checker.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "config/option_spec.hpp"
#include "config/yaml.hpp"
#include "core/phrases.hpp"

namespace shallowblocker {
namespace {

[[noreturn]] void refuse(const Option::Spec& spec, const Value& given) {
  std::string message = "expected " + expectation(spec) + " for " + in_quotes(spec.name) + ", found " + found(given);
  if (given.type() == Value::Type::scalar && nearest_spelling(given.as_text(), spec.words) != nullptr) {
    message += suggestion(given.as_text(), spec.words);
  } else if (given.is_null() && spec.type == Option::Type::text) {
    message += "; put null or NULL in quotes to mean the word";
  }
  throw InputError(given.location(), message);
}

/// In its one spelling, so that equal options give equal text. Null if it does not fit the declaration.
Value scalar(const Option::Spec& spec, const Value& given) {
  if (spec.type == Option::Type::text || std::ranges::count(spec.words, given.as_text()) > 0) {
    return given;
  }
  try {
    if (spec.type == Option::Type::boolean) {
      return Value::boolean(given.as_boolean());
    }
    if (spec.type == Option::Type::integer || spec.type == Option::Type::number) {
      const double number = given.as_number();
      if (std::isfinite(number) && number <= spec.most &&
          (number > spec.least || (number == spec.least && spec.least_allowed))) {
        return spec.type == Option::Type::integer ? Value::integer(given.as_integer()) : Value::number(number);
      }
    }
  } catch (const InputError&) {
    // The caller's message names the option and its range.
  }
  return {};
}

}  // namespace

void require_known_keys(const Value& given, std::span<const Option> declared, const std::string& owner,
                        const std::string& noun) {
  std::vector<std::string> known;
  for (const Option& option : declared) {
    known.push_back(option.spec().name);
  }
  const auto unknown = std::ranges::find_if(
      given.keys(), [&](const Value& key) { return std::ranges::count(known, key.as_text()) == 0; });
  if (unknown != given.keys().end()) {
    const std::string& name = unknown->as_text();
    throw InputError(unknown->location(), "no " + noun + ' ' + in_quotes(name) + " in " + owner +
                                              (known.empty() ? ", which has none" : suggestion(name, known)));
  }
}

Value Checker::options(std::span<const Option> declared, const Value& given, const std::string& owner,
                       const std::string& noun) {
  if (given.type() != Value::Type::map) {
    throw InputError(given.location(), "expected a map for " + owner + ", found " + found(given));
  }
  require_known_keys(given, declared, owner, noun);

  const auto missing = [&](const Option::Spec& spec) {
    const std::string other_way = spec.inherits.empty() ? "" : ", or --" + spec.inherits;
    return InputError(given.location(), owner + " needs the " + noun + ' ' + in_quotes(spec.name) + " (" +
                                            expectation(spec) + ')' + other_way);
  };
  Value checked = Value::map();
  checked.locate(given.location());
  for (const Option& option : declared) {
    const Option::Spec& spec = option.spec();
    const Value* written = given.find(spec.name);
    if (written == nullptr || written->is_null()) {
      written = registry_.inherited().find(spec.inherits);
    }
    if (written != nullptr && !written->is_null()) {
      checked.set(spec.name, value(spec, *written));
    } else if (spec.default_yaml || spec.optional) {
      checked.set(spec.name, default_of(spec, given.location()));
    } else {
      throw missing(spec);
    }
  }
  return checked;
}

PluginRef Checker::plugin(Kind kind, const PluginRef& given) {
  const bool is_map = given.type() == Value::Type::map;
  const Value* name = is_map ? given.find("use") : &given;
  if (name == nullptr) {
    throw InputError(given.location(), "expected the key 'use' with the name of " + kind_with_article(kind));
  }
  if (name->type() != Value::Type::scalar) {
    throw InputError(name->location(), "expected the name of " + kind_with_article(kind) + ", found " + found(*name));
  }
  const PluginType& type = registry_.type(kind, *name);
  if (++depth_ > max_yaml_depth) {
    throw InputError(given.location(), "the defaults of " + type.title() + " lead back to it without end");
  }
  Value written = is_map ? given : Value::map().locate(given.location());
  const Value filled = options(type.options, written.erase("use"), type.title(), "option");
  --depth_;

  PluginRef checked = Value::map({{"use", *name}});
  checked.locate(given.location());
  for (std::size_t i = 0; i < filled.keys().size(); ++i) {
    checked.set(filled.keys()[i], filled.items()[i]);
  }
  if (make_plugins_) {
    registry_.make(type, checked);
  }
  return checked;
}

Value Checker::value(const Option::Spec& spec, const Value& given) {
  if (!spec.list) {
    return item(spec, given);
  }
  Value checked = Value::list();
  checked.locate(given.location());
  for (const Value& each : given.type() == Value::Type::list ? given.items() : std::vector{given}) {
    checked.push_back(item(spec, each));
  }
  if (checked.items().empty() && !spec.optional) {
    throw InputError(given.location(), "expected at least one value for " + in_quotes(spec.name) + ", found none");
  }
  return checked;
}

Value Checker::default_of(const Option::Spec& spec, const Location& where) {
  const Value parsed = located_at(parse_yaml(spec.default_yaml.value_or(""), "the default of " + spec.name), where);
  return parsed.is_null() ? parsed : value(spec, parsed);
}

Value Checker::item(const Option::Spec& spec, const Value& given) {
  if (spec.type == Option::Type::plugin) {
    return plugin(spec.kind, given);
  }
  if (spec.type == Option::Type::group) {
    return options(spec.fields, given, in_quotes(spec.name));
  }
  Value checked;
  if (given.type() == Value::Type::scalar && spec.type != Option::Type::path) {
    checked = scalar(spec, given);
  } else if (given.type() == Value::Type::scalar && !given.as_text().empty()) {
    checked = place_path_ ? Value::text(place_path_(given)) : given;
  }
  if (checked.is_null()) {
    refuse(spec, given);
  }
  checked.locate(given.location());
  return checked;
}

}  // namespace shallowblocker
