#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "shallowblocker/value.hpp"

// What a user may ask for, from the declarations in the code, so that a front end repeats none of it.

namespace shallowblocker::engine {

/// A key that a setting can have.
struct Key {
  std::string name;
  std::string help;
  std::string takes;  ///< A word for its value in a synopsis: `N`, `FILE`.
  bool is_list = false;
  bool is_boolean = false;

  /// A value as a user types it. A list is items between commas, or YAML in brackets if an item holds a comma.
  [[nodiscard]] Value parse(const std::string& text, const Location& where) const;
};

/// A key of a pipeline, such as `output.stats`.
Key pipeline_key(const std::string& name);
/// Those within `input.a` and `input.b`, apart from `path`.
std::vector<Key> table_keys();
/// Those within `output`, apart from its paths.
std::vector<Key> layout_keys();
/// One of ComparisonJob::options: `time_limit` or `format`.
Key comparison_key(const std::string& name);

/// The names of the shipped pipelines: `a, b or c`.
std::string pipeline_choices();

/// Writes on standard output what plugins there are, or all about the plugin or the kind `name`.
void print_plugins(const std::vector<Value>& plugin_paths, const std::optional<std::string>& name, bool markdown);

/// A user's text as one line that cannot steer a terminal, cut short after that many characters.
std::string shown(std::string_view text, std::size_t characters);

/// A word that the user typed, among those that would have been understood.
struct Misspelling {
  Misspelling(const std::string& word, std::span<const std::string> known);

  std::string quoted;                  ///< Safe to show.
  std::string choices;                 ///< `a, b or c`
  std::optional<std::string> nearest;  ///< The one that may have been meant.
};

}  // namespace shallowblocker::engine
