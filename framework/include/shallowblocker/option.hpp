#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

enum class Kind : std::uint32_t {
  tokenizer,
  weighting,
  measure,
  join,
  optimizer,
  objective,

  blocker,
  stage,
  format,
  rewriter,
  encoder
};

/// The one declaration of an option. Validation, `shallowblocker plugins NAME` and the reference all come from it:
///
///     Option::number("alpha", "Weight of the query's own tokens").range(0, 1).by_default("0.5")
class Option {
 public:
  enum class Type : std::uint32_t { boolean, integer, number, text, path, choice, plugin, group, column };

  static Option boolean(std::string name, std::string help);
  static Option integer(std::string name, std::string help);
  static Option number(std::string name, std::string help);
  static Option text(std::string name, std::string help);
  /// A file. The plugin sees it resolved against the pipeline's folder.
  static Option path(std::string name, std::string help);
  static Option choice(std::string name, std::vector<std::string> words, std::string help);
  /// Another plugin. It is loaded and checked with the pipeline, and arrives as a map of `use` and all its options.
  static Option plugin(std::string name, Kind kind, std::string help);
  /// The name of a column, which both tables must have. Workspace::column finds it.
  static Option column(std::string name, std::string help);
  /// A map with options of its own.
  static Option group(std::string name, std::vector<Option> fields, std::string help);

  /// The value when the user gives none, as YAML. Without this or optional(), the option must be given.
  Option& by_default(std::string yaml);
  /// May be left out, and is null then.
  Option& optional();
  /// When left out, takes the value of this top-level pipeline key (`k`, `recall`) if that is set, before any default.
  Option& inherits(std::string key);
  /// Bounds for a number or an integer, both included.
  Option& range(double least, double most = std::numeric_limits<double>::infinity());
  /// The lower bound itself is not allowed.
  Option& above(double least, double most = std::numeric_limits<double>::infinity());
  /// A word, such as `auto`, that a number or an integer may be instead.
  Option& or_word(std::string word);
  /// One or more values of the type. A single value is read as a list of one.
  Option& list();
  /// A column that only this table must have.
  Option& of(Side side);

  Option(const Option& other);
  Option& operator=(const Option& other);
  ~Option();

  /// What was declared. Only the framework knows the type.
  struct Spec;
  [[nodiscard]] const Spec& spec() const { return *spec_; }

 private:
  Option(Type type, std::string name, std::string help);
  Spec* spec_;
};

}  // namespace shallowblocker
