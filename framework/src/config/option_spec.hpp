#pragma once

#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "shallowblocker/option.hpp"

namespace shallowblocker {

struct Option::Spec {
  Type type = Type::text;
  std::string name;
  std::string help;
  std::optional<std::string> default_yaml;
  bool optional = false;
  bool list = false;
  std::string inherits;
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
  bool least_allowed = true;
  std::vector<std::string> words;  ///< A choice's words, or those that a number may be instead.
  Kind kind = Kind::tokenizer;     ///< Of a plugin.
  std::optional<Side> side;        ///< Of a column of one table.
  std::vector<Option> fields;      ///< Of a group.
};

/// What one value of the option must be: `a number from 0 to 1, or auto`.
std::string expectation(const Option::Spec& spec);

/// Every kind, in the order of the data's flow.
const std::vector<Kind>& all_kinds();

/// `measure`, as in file names and messages. `unknown` for a number that is no Kind.
std::string kind_name(Kind kind);

/// `a measure`, `an optimizer`
std::string kind_with_article(Kind kind);

}  // namespace shallowblocker
