#pragma once

#include <array>
#include <span>
#include <vector>

#include "shallowblocker/format.hpp"
#include "shallowblocker/review.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// Two records as a reviewer sees them: like columns next to each other, and the words in which they differ marked.
class SideBySide {
 public:
  struct Cell {
    Side side;
    std::string column;
    MarkedText text;
  };
  /// A's cells, and then those of B that are like them.
  using Group = std::vector<Cell>;

  /// The one or two tables of a run. Columns are alike if they have the same name, or if a questioner says so.
  SideBySide(std::span<const Table> tables, const Questioner* questioner);

  /// Every cell but the ids, as it was read. Very long ones are cut short.
  [[nodiscard]] std::vector<Group> of(const Pair& pair) const;
  /// The same groups without text.
  [[nodiscard]] std::vector<Group> headings() const;

  [[nodiscard]] const Table& table(Side side) const { return tables_.at(static_cast<std::size_t>(side)); }
  /// The name of a record's table, in a stack. Else it is empty.
  [[nodiscard]] std::string_view label(Side side, Row row) const;
  [[nodiscard]] bool has_labels() const;

 private:
  std::array<Table, 2> tables_;
  std::vector<Questioner::LikeColumns> groups_;
};

}  // namespace shallowblocker
