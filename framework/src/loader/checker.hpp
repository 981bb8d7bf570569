#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "loader/registry.hpp"
#include "shallowblocker/option.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

/// A column that a pipeline names, and the table that must have it, if not both.
struct NamedColumn {
  Value name;
  std::optional<Side> side;
};

/// Checks values against their declarations, and fills in what was left out. Checking a result again gives the same
/// result. Every fault is an InputError that points at the value.
class Checker {
 public:
  /// Gives the text that a path is to have.
  using PathRule = std::function<std::string(const Value&)>;

  /// With `make_plugins`, each plugin is also made, so that its constructor can refuse its options.
  explicit Checker(Registry& registry, PathRule place_path = {}, bool make_plugins = true)
      : registry_(registry), place_path_(std::move(place_path)), make_plugins_(make_plugins) {}

  /// A map of every declared option. Messages call a key a `noun` in `owner`: "no option 'x' in measure 'dice'".
  Value options(std::span<const Option> declared, const Value& given, const std::string& owner,
                const std::string& noun = "key");
  /// A map of `use` and every option.
  PluginRef plugin(Kind kind, const PluginRef& given);
  /// The value of one option, which is not null.
  Value value(const Option::Spec& spec, const Value& given);
  /// The declared default, placed at `where`, or null.
  Value default_of(const Option::Spec& spec, const Location& where);

  /// Those of all that has been checked.
  [[nodiscard]] const std::vector<NamedColumn>& named_columns() const { return named_columns_; }

 private:
  /// As options(), for a map that may have the columns of a view beside its tokenizers.
  Value view_options(std::span<const Option> declared, const Value& given, const std::string& owner,
                     const std::string& noun, const std::string& tokenizer_key);
  Value own_options(std::span<const Option> declared, const Value& given, const std::string& owner,
                    const std::string& noun);
  /// Takes the columns of a view out of `given`, whose other keys are `declared`, and checks them.
  Value checked_columns(std::span<const Option> declared, Value& given, const std::string& owner,
                        const std::string& noun);
  Value item(const Option::Spec& spec, const Value& given);

  Registry& registry_;
  PathRule place_path_;
  bool make_plugins_;
  std::size_t depth_ = 0;
  std::vector<NamedColumn> named_columns_;
};

/// Refuses a key of the map `given` that is not declared.
void require_known_keys(const Value& given, std::span<const Option> declared, const std::string& owner,
                        const std::string& noun = "key");

}  // namespace shallowblocker
