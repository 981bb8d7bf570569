#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "shallowblocker/option.hpp"
#include "shallowblocker/stage.hpp"

// What the stage learns, and its form in a plan. *Evidence* is the natural logarithm of how much likelier something is
// for a match than for two records taken at random.

namespace shallowblocker::columns {

/// One thing that both tables say of a record, each in one column or a few.
struct Field {
  std::array<std::vector<std::string>, 2> names;  ///< In A and in B.
  std::string type = "text";                      ///< This and the next three are as the tokenizer `cells` has them.
  double spread = 1;
  std::int64_t q = 3;
  std::vector<std::string> missing = {};

  /// `name`, or `name ~ first + last`.
  [[nodiscard]] std::string label() const;
};

/// The tokenizer for these fields together, on their columns.
Tokenization tokenizer_for(std::vector<Field> fields, bool whole = false);

/// The similarities at which evidence is given. Between them it is interpolated.
inline constexpr std::array<float, 7> steps{0.03F, 0.175F, 0.325F, 0.475F, 0.625F, 0.775F, 0.9F};

/// What a field says of a pair.
struct FieldWeights {
  double weight = 1;  ///< Multiplies all.
  std::array<double, steps.size()> evidence{};
  double equal_in_matches = 0;  ///< The share of matches whose values are equal.
  double equal_by_chance = 1;
  double counts = 0;  ///< The mean evidence for a match.
};

struct Column {
  Field field;
  FieldWeights weights;
};

struct Model {
  std::vector<Column> columns;
  double share = 0;
  Plan joins;

  static std::vector<Option> options();
  static Model from(const Options& options);
  /// With rounded numbers. A run uses what it reads back from this, so that a plan gives the same pairs.
  [[nodiscard]] PluginRef to_plugin() const;
};

}  // namespace shallowblocker::columns
