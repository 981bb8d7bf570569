#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "tables/table_data.hpp"

namespace shallowblocker {

/// Makes a table a row at a time, where the columns have their roles already.
class TableBuilder {
 public:
  /// `shape` has no rows.
  explicit TableBuilder(Table::Data shape) : data_(std::make_shared<Table::Data>(std::move(shape))) {}

  /// A cell for each column. That of an id column is read only if it is compared.
  void add(std::string_view id, std::span<const std::string_view> cells);
  [[nodiscard]] std::size_t rows() const { return data_->records.size(); }
  /// For what is not rows.
  [[nodiscard]] Table::Data& data() { return *data_; }
  [[nodiscard]] Table finish() { return Table(std::move(data_)); }

 private:
  std::shared_ptr<Table::Data> data_;
};

/// The same on all threads: `fill` adds the rows from `begin` up to `end`.
Table build_table(Table::Data shape, std::size_t rows,
                  const std::function<void(Row begin, Row end, TableBuilder& builder)>& fill);

}  // namespace shallowblocker
