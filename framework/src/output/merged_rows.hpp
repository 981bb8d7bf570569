#pragma once

#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "output/merge_rules.hpp"
#include "shallowblocker/clusters.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// One row for each cluster, in the order of their first records. *Records* are the rows of all tables, in order.
struct MergedRows {
  static constexpr Row nobody = std::numeric_limits<Row>::max();

  /// Where the values of one of the tables' own columns are from.
  struct Origin {
    std::vector<std::optional<std::size_t>> positions;  ///< In each table that has the column.
    Buffer<Row> records;                                ///< For each row, the member whose value it has, or nobody.
  };

  /// `cluster`, `size`, `certainty`, the members' ids in each table, and then the tables' own columns.
  Table table;
  std::vector<Origin> origins;  ///< Of those last ones.
};

/// Columns of the same name, whatever its case, become one.
class RowMerger {
 public:
  /// The tables as they were given. Throws InputError if a rule does not fit them, so make it before the run.
  RowMerger(std::span<const Table> tables, std::span<const MergeRule> rules);

  /// `named` has each record's cluster id in its last column.
  [[nodiscard]] MergedRows merge(const Clusters& clusters, const Table& named) const;

 private:
  struct Column {
    std::string name;
    std::vector<std::optional<std::size_t>> positions;
    std::optional<MergeRule::Choice> choice = {};
    std::optional<std::size_t> by = {};  ///< The column with the dates.
    std::vector<double> moments = {};    ///< By record, if another column goes by this one.
  };

  [[nodiscard]] std::size_t column_named(const Value& name) const;
  [[nodiscard]] std::size_t table_of(Row record) const;
  [[nodiscard]] std::string_view value(const Column& column, Row record) const;
  [[nodiscard]] Row choose(const Column& column, std::span<const Row> members) const;
  /// For each table, its members' ids with `|` between them.
  [[nodiscard]] std::vector<std::string> ids_of(std::span<const Row> members) const;

  std::vector<Table> tables_;
  std::vector<Row> first_records_;
  std::vector<Column> columns_;
};

}  // namespace shallowblocker
