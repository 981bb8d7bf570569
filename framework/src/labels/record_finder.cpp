#include "labels/record_finder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/stack.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {

IdIndex index_ids(const Table& table, Row first, Row end) {
  Buffer<std::string_view> ids(end - first);
  parallel_for(ids.size(), 1U << 14U, [&](const Chunk& chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      ids[row] = table.id(static_cast<Row>(first + row));
    }
  });
  return IdIndex(std::move(ids));
}

Buffer<Row> find_rows(const IdIndex& index, const Buffer<std::string_view>& ids) {
  Buffer<Row> rows = index.find_all(ids);
  const bool has_fractions = !index.ids().empty() && without_zero_fraction(index.ids()[0]) != index.ids()[0];
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] != IdIndex::absent) {
      continue;
    }
    if (const std::string_view whole = without_zero_fraction(ids[i]); whole != ids[i]) {
      rows[i] = index.find(whole);
    } else if (has_fractions) {
      rows[i] = index.find(std::string(whole) + ".0");
    }
  }
  return rows;
}

GivenTables::GivenTables(std::span<const Table> tables) : of_run_(tables.begin(), tables.end()) {
  const std::vector<Table::Data::Stacked>& stacked = tables.front().data().stacked;
  for (std::size_t i = 0; i < stacked.size(); ++i) {
    const auto end = static_cast<Row>(i + 1 < stacked.size() ? stacked[i + 1].first_row : tables.front().rows());
    const Row first = stacked[i].first_row;
    given_.push_back({stacked[i].label, tables.front(), first, first, end - first});
  }
  const std::vector<std::string> labels = table_labels(tables);
  for (std::size_t i = 0; stacked.empty() && i < tables.size(); ++i) {
    given_.push_back({labels[i], tables[i], 0, i == 0 ? 0 : given_[0].rows, static_cast<Row>(tables[i].rows())});
  }
}

Buffer<Row> GivenTables::find(const Buffer<std::string_view>& labels, const Buffer<std::string_view>& ids,
                              const std::string& file) const {
  std::vector<std::string_view> named;
  for (std::size_t i = 0; i < labels.size() && named.size() <= given_.size(); ++i) {
    named.insert(named.end(), std::ranges::count(named, labels[i]) == 0 ? 1 : 0, labels[i]);
  }
  const bool by_order = named.size() == given_.size() && std::ranges::none_of(named, [&](std::string_view label) {
                          return std::ranges::count(given_, label, &Given::label) > 0;
                        });
  Buffer<Row> records(ids.size(), IdIndex::absent);
  for (std::size_t number = 0; number < given_.size(); ++number) {
    const Given& given = given_[number];
    const Buffer<Row> rows = find_rows(index_ids(given.table, given.first_row, given.first_row + given.rows), ids);
    for (std::size_t i = 0; i < ids.size(); ++i) {
      if (rows[i] == IdIndex::absent || (!labels.empty() && labels[i] != (by_order ? named[number] : given.label))) {
        continue;
      }
      if (records[i] != IdIndex::absent) {
        throw InputError({file}, fmt::format("several tables have the id {}; say which is meant, with the columns "
                                             "a_table and b_table, or for clusters with table",
                                             in_quotes(ids[i])));
      }
      records[i] = given.first_record + rows[i];
    }
  }
  return records;
}

}  // namespace shallowblocker
