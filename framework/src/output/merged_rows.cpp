#include "output/merged_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/phrases.hpp"
#include "output/moments.hpp"
#include "shallowblocker/lists_by_key.hpp"
#include "tables/stack.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {

RowMerger::RowMerger(std::span<const Table> tables, std::span<const MergeRule> rules)
    : tables_(tables.begin(), tables.end()), first_records_{0} {
  std::multimap<std::string, std::size_t> by_name;
  for (std::size_t number = 0; number < tables.size(); ++number) {
    const Table& table = tables[number];
    first_records_.push_back(first_records_.back() + static_cast<Row>(table.rows()));
    for (std::size_t position = 0; position < table.columns().size(); ++position) {
      if (position == table.data().id_column) {
        continue;
      }
      const std::string name = lower_case(table.columns()[position]);
      const auto [first, end] = by_name.equal_range(name);
      auto same = std::find_if(first, end, [&](const auto& each) { return !columns_[each.second].positions[number]; });
      if (same == end) {
        same = by_name.emplace(name, columns_.size());
        columns_.push_back({table.columns()[position], std::vector<std::optional<std::size_t>>(tables.size())});
      }
      columns_[same->second].positions[number] = position;
    }
  }
  for (const MergeRule& rule : rules) {
    Column& column = columns_[column_named(rule.column)];
    if (std::exchange(column.choice, rule.choice)) {
      throw InputError(rule.column.location(), "the column " + in_quotes(column.name) + " has a rule already");
    }
    if (rule.by.is_null()) {
      continue;
    }
    Column& dates = columns_[column.by.emplace(column_named(rule.by))];
    for (std::size_t number = 0; dates.moments.size() < first_records_.back(); ++number) {
      if (const std::optional<std::size_t> position = dates.positions[number]) {
        std::ranges::copy(moments_in(tables[number], *position), std::back_inserter(dates.moments));
      }
      dates.moments.resize(first_records_[number + 1], -std::numeric_limits<double>::infinity());
    }
  }
}

std::size_t RowMerger::column_named(const Value& name) const {
  std::vector<std::string> names;
  std::ranges::transform(columns_, std::back_inserter(names), &Column::name);
  auto found = std::ranges::find(names, name.as_text());
  found = found != names.end() ? found : std::ranges::find(names, lower_case(name.as_text()), lower_case);
  if (found == names.end()) {
    throw InputError(name.location(), "there is no column " + in_quotes(name.as_text()) + " to merge" +
                                          suggestion(name.as_text(), names));
  }
  return found - names.begin();
}

std::size_t RowMerger::table_of(Row record) const {
  return std::ranges::upper_bound(first_records_, record) - first_records_.begin() - 1;
}

std::string_view RowMerger::value(const Column& column, Row record) const {
  const std::size_t table = table_of(record);
  const std::optional<std::size_t> position = column.positions[table];
  return position ? tables_[table].value(record - first_records_[table], *position) : std::string_view();
}

Row RowMerger::choose(const Column& column, std::span<const Row> members) const {
  if (members.size() == 1) {
    return value(column, members.front()).empty() ? MergedRows::nobody : members.front();
  }
  // A rule leaves the members that are best by it, and of their values the most common wins.
  const auto merit = [&](Row record, std::string_view text) -> double {
    if (column.by) {
      return columns_[*column.by].moments[record];
    }
    if (column.choice == MergeRule::Choice::longest) {
      return static_cast<double>(std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; }));
    }
    return column.choice == MergeRule::Choice::first_table ? -static_cast<double>(table_of(record)) : 0;
  };
  std::vector<std::pair<std::string_view, Row>> best;
  double highest = -std::numeric_limits<double>::infinity();
  for (const Row record : members) {
    const std::string_view text = value(column, record);
    if (const double own = merit(record, text); !text.empty() && own >= highest) {
      best.resize(own > highest ? 0 : best.size());
      best.emplace_back(text, record);
      highest = own;
    }
  }
  std::ranges::sort(best);
  Row chosen = MergedRows::nobody;
  for (std::size_t first = 0, end = 0, most = 0; first < best.size(); first = end) {
    while (end < best.size() && best[end].first == best[first].first) {
      ++end;
    }
    if (end - first > most || (end - first == most && best[first].second < chosen)) {
      most = end - first;
      chosen = best[first].second;
    }
  }
  return chosen;
}

std::vector<std::string> RowMerger::ids_of(std::span<const Row> members) const {
  std::vector<std::string> ids(tables_.size());
  for (const Row record : members) {
    const std::size_t table = table_of(record);
    ids[table] += ids[table].empty() ? "" : "|";
    for (const char c : tables_[table].id(record - first_records_[table])) {
      ids[table].append(c == '|' || c == '\\' ? 1 : 0, '\\') += c;
    }
  }
  return ids;
}

MergedRows RowMerger::merge(const Clusters& clusters, const Table& named) const {
  const std::size_t records = clusters.first_record.size();
  const ListsByKey<Row> members(on_this_thread, records, [&](const auto& add) {
    for (Row record = 0; record < records; ++record) {
      add(clusters.first_record[record], record);
    }
  });
  std::vector<Row> firsts;
  for (Row record = 0; record < records; ++record) {
    firsts.insert(firsts.end(), clusters.first_record[record] == record ? 1 : 0, record);
  }

  Table::Data shape;
  shape.name = "merged";
  shape.columns = {"cluster", "size", "certainty"};
  for (const std::string& label : table_labels(tables_)) {
    shape.columns.push_back(tables_.size() == 1 ? "ids" : label + "_ids");
  }
  std::vector<MergedRows::Origin> origins;
  for (const Column& column : columns_) {
    shape.columns.push_back(column.name);
    origins.push_back({column.positions, Buffer<Row>(firsts.size())});
  }
  make_names_distinct(shape.columns);
  Table table = build_table(std::move(shape), firsts.size(), [&](Row begin, Row end, TableBuilder& builder) {
    for (Row row = begin; row < end; ++row) {
      const std::span<const Row> own = members.of(firsts[row]);
      const std::string size = std::to_string(own.size());
      const std::string certainty = fmt::format("{:.4g}", clusters.certainty[firsts[row]]);
      const std::vector<std::string> ids = ids_of(own);
      std::vector<std::string_view> cells{named.cell(firsts[row], named.columns().size() - 1), size, certainty};
      cells.insert(cells.end(), ids.begin(), ids.end());
      for (std::size_t i = 0; i < columns_.size(); ++i) {
        const Row record = origins[i].records[row] = choose(columns_[i], own);
        cells.push_back(record == MergedRows::nobody ? std::string_view() : value(columns_[i], record));
      }
      builder.add({}, cells);
    }
  });
  return {std::move(table), std::move(origins)};
}

}  // namespace shallowblocker
