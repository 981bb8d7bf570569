#pragma once

#include <array>
#include <vector>

#include "comparisons/comparison.hpp"
#include "shallowblocker/workspace.hpp"

// What the stage learns of a table's columns, and its form in a plan.

namespace shallowblocker::probability {

/// The shares of some pairs: at each Level, and then at each level of Numbers.
using Shares = std::array<double, levels + number_levels>;

struct Field {
  Tokenization values;  ///< As in scoring::PairedField.
  ColumnRole role = ColumnRole::text;
  double weight = 1;
  double rarity = 0;       ///< The mean of ln(records with a value / records with the same), times the weight.
  Shares m_probability{};  ///< Among the pairs that the other fields show to be matches.
  Shares u_probability{};  ///< Among records taken at random.
  Shares among_alike{};    ///< Among the pairs that are alike, whether or not they are matches.

  /// What is assumed of matches before the table is seen.
  [[nodiscard]] Shares usual() const;
  [[nodiscard]] FieldPlace place_in(const Workspace& workspace, Side side) const;
};

/// From the option `fields`.
std::vector<Field> fields_from(const Value& option);
/// With rounded numbers. A run uses what it reads back from this, so that a plan gives the same pairs.
Value fields_value(std::span<const Field> fields);

}  // namespace shallowblocker::probability
