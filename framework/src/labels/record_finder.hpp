#pragma once

#include <span>
#include <string>
#include <vector>

#include "shallowblocker/table.hpp"
#include "tables/id_index.hpp"

namespace shallowblocker {

/// An index of the ids of the rows from `first` up to `end`, which it numbers from 0.
IdIndex index_ids(const Table& table, Row first, Row end);

/// IdIndex::find_all, where an id that is unknown as it stands may be a whole number that only one side writes as
/// `2.0`.
Buffer<Row> find_rows(const IdIndex& index, const Buffer<std::string_view>& ids);

/// The tables that the user gave, as output and other files name them. *Records* are all their rows, in order.
class GivenTables {
 public:
  /// From the one or two tables of a run, where one may be a stack of many.
  explicit GivenTables(std::span<const Table> tables);

  struct Given {
    std::string label;
    Table table;
    Row first_row;  ///< In `table`.
    Row first_record;
    Row rows;
  };
  [[nodiscard]] std::span<const Table> of_run() const { return of_run_; }
  [[nodiscard]] std::span<const Given> all() const { return given_; }
  [[nodiscard]] std::size_t records() const { return given_.back().first_record + given_.back().rows; }

  /// The record of each id, or IdIndex::absent. `labels` has each id's table, or is empty: an id that several tables
  /// have is then an InputError about `file`. Labels that are none of these tables' stand for them in the order in
  /// which they first occur, if there are as many.
  [[nodiscard]] Buffer<Row> find(const Buffer<std::string_view>& labels, const Buffer<std::string_view>& ids,
                                 const std::string& file) const;

 private:
  std::vector<Table> of_run_;
  std::vector<Given> given_;
};

}  // namespace shallowblocker
