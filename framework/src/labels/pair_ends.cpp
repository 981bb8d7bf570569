#include "labels/pair_ends.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"
#include "labels/record_finder.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

FoundRows find_in_named_tables(const IdPairs& file, std::span<const Table> tables) {
  // Together, since each end alone may not name all tables.
  Buffer<std::string_view> labels = file.tables[0];
  Buffer<std::string_view> ids = file.a;
  labels.insert(labels.end(), file.tables[1].begin(), file.tables[1].end());
  ids.insert(ids.end(), file.b.begin(), file.b.end());
  const Buffer<Row> records = GivenTables(tables).find(labels, ids, file.grid.name);
  const auto rows_in = [&](const Table& table, std::size_t end) {
    const auto first = static_cast<Row>(&table == &tables.front() ? 0 : tables.front().rows());
    Buffer<Row> rows(file.a.size());
    std::ranges::transform(std::span(records).subspan(end * rows.size(), rows.size()), rows.begin(), [&](Row record) {
      return record >= first && record - first < table.rows() ? record - first : IdIndex::absent;
    });
    return rows;
  };
  return {rows_in(tables.front(), 0), rows_in(tables.back(), 1), rows_in(tables.front(), 1), rows_in(tables.back(), 0)};
}

}  // namespace

FoundRows find_ends(const IdPairs& file, std::span<const Table> tables) {
  const auto varies = [](const Buffer<std::string_view>& labels) {
    return std::ranges::adjacent_find(labels, std::not_equal_to()) != labels.end();
  };
  // Splink's names for the tables need not be ours, and are of no use where the ids alone will do.
  const auto names_it = [&] { return std::ranges::count(file.tables[0], GivenTables(tables).all()[0].label) > 0; };
  if (!tables.front().data().stacked.empty() ||
      (std::ranges::any_of(file.tables, varies) && (names_it() || needs_its_tables(file)))) {
    return find_in_named_tables(file, tables);
  }
  std::vector<IdIndex> indexes;
  for (const Table& table : tables) {
    indexes.push_back(index_ids(table, 0, static_cast<Row>(table.rows())));
  }
  return {find_rows(indexes.front(), file.a), find_rows(indexes.back(), file.b), find_rows(indexes.front(), file.b),
          find_rows(indexes.back(), file.a)};
}

bool needs_its_tables(const IdPairs& file) {
  for (std::size_t end = 0; end < file.tables.size(); ++end) {
    const Buffer<std::string_view>& labels = file.tables.at(end);
    const Buffer<std::string_view>& ids = end == 0 ? file.a : file.b;
    const Buffer<Row> first = labels.empty() ? Buffer<Row>() : IdIndex(ids).find_all(ids);
    for (std::size_t i = 0; i < first.size(); ++i) {
      if (labels[first[i]] != labels[i]) {
        return true;
      }
    }
  }
  return false;
}

std::string explain_unknown(std::string_view id, const Table& table) {
  const std::string text = fmt::format("{} is not an id of {}", in_quotes(id), table.name());
  return table.rows() > 0 ? text + ", whose first id is " + in_quotes(table.id(0)) : text;
}

}  // namespace shallowblocker
