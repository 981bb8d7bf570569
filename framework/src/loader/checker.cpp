#include "loader/checker.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "config/option_spec.hpp"
#include "config/view_columns.hpp"
#include "config/yaml.hpp"
#include "core/phrases.hpp"
#include "core/urls.hpp"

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
  if (spec.type == Option::Type::text || spec.type == Option::Type::column ||
      std::ranges::count(spec.words, given.as_text()) > 0) {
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
  const auto tokenizers = std::ranges::find_if(declared, [](const Option& option) {
    return option.spec().type == Option::Type::plugin && option.spec().kind == Kind::tokenizer;
  });
  if (tokenizers == declared.end() || declares_columns(declared)) {
    return own_options(declared, given, owner, noun);
  }
  return view_options(declared, given, owner, noun, tokenizers->spec().name);
}

Value Checker::checked_columns(std::span<const Option> declared, Value& given, const std::string& owner,
                               const std::string& noun) {
  Value written = take_columns(given);
  // Beside a table's own list, `columns` is only for the other table.
  if (const Value* both = written.find("columns"); both != nullptr && written.keys().size() > 1) {
    const auto of = [&](const char* key) { return written.find(key) != nullptr ? written[key] : *both; };
    written = Value::map({{"columns_a", of("columns_a")}, {"columns_b", of("columns_b")}});
  }
  for (const Value& key : given.keys()) {
    if (const std::string& name = key.as_text(); nearest_spelling(name, std::vector<std::string>{"columns"})) {
      std::vector<Option> all(declared.begin(), declared.end());
      all.push_back(view_column_options().front());
      require_known_keys(given, all, owner, noun);
    }
  }
  Value checked = own_options(view_column_options(), written, owner, noun);
  return take_columns(checked);
}

Value Checker::view_options(std::span<const Option> declared, const Value& given, const std::string& owner,
                            const std::string& noun, const std::string& tokenizer_key) {
  Value rest = given;
  const Value columns = checked_columns(declared, rest, owner, noun);
  Value checked = own_options(declared, rest, owner, noun);
  if (columns.keys().empty() || checked[tokenizer_key].is_null()) {
    return checked;
  }
  const auto on_columns = [&](PluginRef tokenizer) {
    put_columns(columns, tokenizer);
    return tokenizer;
  };
  const Value& tokenizers = checked[tokenizer_key];
  if (tokenizers.type() != Value::Type::list) {
    return checked.set(tokenizer_key, on_columns(tokenizers));
  }
  Value list = Value::list().locate(tokenizers.location());
  for (const PluginRef& tokenizer : tokenizers.items()) {
    list.push_back(on_columns(tokenizer));
  }
  return checked.set(tokenizer_key, list);
}

Value Checker::own_options(std::span<const Option> declared, const Value& given, const std::string& owner,
                           const std::string& noun) {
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
  written.erase("use");
  const Value columns =
      kind == Kind::tokenizer ? checked_columns(type.options, written, type.title(), "option") : Value::map();
  const Value filled = options(type.options, written, type.title(), "option");
  --depth_;

  PluginRef checked = Value::map({{"use", *name}});
  checked.locate(given.location());
  for (std::size_t i = 0; i < filled.keys().size(); ++i) {
    checked.set(filled.keys()[i], filled.items()[i]);
  }
  if (make_plugins_) {
    registry_.make(type, checked);
  }
  put_columns(columns, checked);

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
    const bool is_address = is_url(given.as_text());
    if (is_address && spec.name != "path") {
      throw InputError(given.location(), "expected a file for " + in_quotes(spec.name) + ", found a URL");
    }
    checked = place_path_ && !is_address ? Value::text(place_path_(given)) : given;
  }
  if (checked.is_null()) {
    refuse(spec, given);
  }
  checked.locate(given.location());
  if (spec.type == Option::Type::column) {
    named_columns_.push_back({checked, spec.side});
  }
  return checked;
}

}  // namespace shallowblocker
