#include "shallowblocker/option.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "config/option_spec.hpp"
#include "core/phrases.hpp"

namespace shallowblocker {
namespace {

std::string bounds(const Option::Spec& spec) {
  const std::string least = Value::number(spec.least).as_text();
  const std::string most = Value::number(spec.most).as_text();
  if (std::isinf(spec.least)) {
    return std::isinf(spec.most) ? "" : " of at most " + most;
  }
  if (!spec.least_allowed) {
    return " above " + least + (std::isinf(spec.most) ? "" : " and at most " + most);
  }
  return std::isinf(spec.most) ? " of at least " + least : " from " + least + " to " + most;
}

}  // namespace

Option::Option(Type type, std::string name, std::string help) : spec_(new Spec) {
  spec_->type = type;
  spec_->name = std::move(name);
  spec_->help = std::move(help);
}

Option::Option(const Option& other) : spec_(new Spec(*other.spec_)) {}

Option& Option::operator=(const Option& other) {
  if (this != &other) {
    *spec_ = Spec(*other.spec_);
  }
  return *this;
}

Option::~Option() { delete spec_; }

Option Option::boolean(std::string name, std::string help) { return {Type::boolean, std::move(name), std::move(help)}; }

Option Option::integer(std::string name, std::string help) { return {Type::integer, std::move(name), std::move(help)}; }

Option Option::number(std::string name, std::string help) { return {Type::number, std::move(name), std::move(help)}; }

Option Option::text(std::string name, std::string help) { return {Type::text, std::move(name), std::move(help)}; }

Option Option::path(std::string name, std::string help) { return {Type::path, std::move(name), std::move(help)}; }

Option Option::column(std::string name, std::string help) { return {Type::column, std::move(name), std::move(help)}; }

Option Option::choice(std::string name, std::vector<std::string> words, std::string help) {
  Option option(Type::choice, std::move(name), std::move(help));
  option.spec_->words = std::move(words);
  return option;
}

Option Option::plugin(std::string name, Kind kind, std::string help) {
  Option option(Type::plugin, std::move(name), std::move(help));
  option.spec_->kind = kind;
  return option;
}

Option Option::group(std::string name, std::vector<Option> fields, std::string help) {
  Option option(Type::group, std::move(name), std::move(help));
  option.spec_->fields = std::move(fields);
  return option;
}

Option& Option::by_default(std::string yaml) {
  spec_->default_yaml = std::move(yaml);
  return *this;
}

Option& Option::optional() {
  spec_->optional = true;
  return *this;
}

Option& Option::inherits(std::string key) {
  spec_->inherits = std::move(key);
  return *this;
}

Option& Option::range(double least, double most) {
  spec_->least = least;
  spec_->most = most;
  spec_->least_allowed = true;
  return *this;
}

Option& Option::above(double least, double most) {
  range(least, most);
  spec_->least_allowed = false;
  return *this;
}

Option& Option::or_word(std::string word) {
  spec_->words.push_back(std::move(word));
  return *this;
}

Option& Option::list() {
  spec_->list = true;
  return *this;
}

Option& Option::of(Side side) {
  spec_->side = side;
  return *this;
}

std::string expectation(const Option::Spec& spec) {
  const std::string words = spec.words.empty() ? "" : ", or " + listed(spec.words);
  switch (spec.type) {
    case Option::Type::boolean:
      return "true or false";
    case Option::Type::integer:
      return "a whole number" + bounds(spec) + words;
    case Option::Type::number:
      return "a number" + bounds(spec) + words;
    case Option::Type::text:
      return "text";
    case Option::Type::path:
      return "a path";
    case Option::Type::column:
      return "a column's name";
    case Option::Type::choice:
      return listed(spec.words);
    case Option::Type::plugin:
      return kind_with_article(spec.kind);
    case Option::Type::group:
      break;
  }
  return "a map";
}

const std::vector<Kind>& all_kinds() {
  static const std::vector<Kind> kinds{Kind::tokenizer, Kind::weighting, Kind::measure, Kind::join,
                                       Kind::optimizer, Kind::objective, Kind::stage,   Kind::blocker,
                                       Kind::format,    Kind::rewriter,  Kind::encoder};
  return kinds;
}

std::string kind_name(Kind kind) {
  constexpr std::array names{"tokenizer", "weighting", "measure", "join",     "optimizer", "objective",
                             "blocker",   "stage",     "format",  "rewriter", "encoder"};
  const auto number = static_cast<std::size_t>(kind);
  return number < names.size() ? names[number] : "unknown";
}

std::string kind_with_article(Kind kind) {
  return (kind_name(kind).find_first_of("eo") == 0 ? "an " : "a ") + kind_name(kind);
}

}  // namespace shallowblocker
