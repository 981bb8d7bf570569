#include "engine/saved_index/index_records.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/phrases.hpp"
#include "pipeline/named_columns.hpp"
#include "tables/column_roles.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker::engine {
namespace {

using saved::Schema;

/// The columns that the user asks for, and those that a rule, a view or a plugin reads.
std::vector<std::string> columns_to_store(const Schema& columns, const Table& table, const Pipeline& pipeline,
                                          const Storing& storing) {
  // A misspelt name would store the very column that was to be left out.
  require_excluded_columns(pipeline, std::array{columns.known_names()});
  std::vector<std::string> names = storing.store;
  for (const std::string& name : names) {
    if (!columns.find(name)) {
      throw InputError({table.name()},
                       "there is no column " + in_quotes(name) + " to store" + suggestion(name, columns.columns));
    }
  }
  for (const NamedColumn& column : pipeline.named_columns) {
    names.push_back(column.name.as_text());
  }
  return names;
}

std::vector<Row> rows_up_to(std::size_t count) {
  std::vector<Row> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

/// Whether the table's records get the index's next numbers, and not ids of their own.
bool gets_numbers(const saved::Snapshot& state, const Table& table, bool id_is_named, Listener& listener) {
  const saved::Manifest& manifest = state.manifest();
  const Schema& schema = manifest.schema;
  const std::optional<std::size_t> id = table.data().id_column;
  if (!schema.id_column || table.rows() == 0 || (id && id_is_named)) {
    return !id;
  }
  const std::string name = id ? table.columns()[*id] : "";
  if (!schema.ids_are_row_labels() && id && schema.find(name) == schema.id_column) {
    return false;
  }
  const bool can_number = schema.ids_are_row_labels() && manifest.next_number > 0;
  if (!schema.ids_are_row_labels() || !id || !saved::is_name_of_row_labels(name)) {
    if (can_number && (!id || schema.find(name))) {
      return true;
    }
    throw InputError({table.name()}, "the index has its ids from the column " +
                                         in_quotes(schema.columns[*schema.id_column]) +
                                         "; give this table that column, or name its own with --id");
  }

  // Each file and each data frame labels its rows anew, so an equal label does not mean the same record.
  const std::vector<Row> rows = rows_up_to(table.rows());
  const auto known = std::ranges::find_if(rows, [&](Row row) { return state.find(table.id(row)).has_value(); });
  if (known == rows.end()) {
    return false;
  }
  const std::string clash =
      "has row labels that the index has given to records already, such as " + in_quotes(table.id(*known));
  const std::string to_replace = "if they are ids, and should replace those records, give --id " + name;
  if (!can_number ||
      !std::ranges::all_of(rows, [&](Row row) { return saved::whole_number(table.id(row)).has_value(); })) {
    throw InputError({table.name()}, clash + "; " + to_replace + ", and otherwise give the rows ids of their own");
  }
  listener.warn(fmt::format("{} {}, so its records get the ids {} to {}; {}", table.name(), clash, manifest.next_number,
                            manifest.next_number + table.rows() - 1, to_replace));
  return true;
}

/// For each column, whether the table lacks it, or the user has left it out although the index compares it.
std::vector<bool> absent_columns(const Schema& columns, const IndexInput& input) {
  const Table& table = input.table;
  std::vector<bool> absent(columns.columns.size());
  for (std::size_t column = 0; column < absent.size(); ++column) {
    const std::optional<std::size_t> source = find_column(table.columns(), columns.columns[column]);
    const bool is_left_out = source && input.chosen && source != table.data().id_column &&
                             std::ranges::count(table.text_columns(), *source) == 0 &&
                             std::ranges::count(columns.text_columns, column) > 0;
    absent[column] = column != columns.id_column && (!source || is_left_out);
  }
  return absent;
}

/// The records without their absent cells, or with those of the records that they replace.
Table with_absent_cells(const saved::Snapshot& state, const Table& records, const std::vector<bool>& absent,
                        AbsentCells meant, bool is_uneven) {
  const Table::Data& shape = records.data();
  const bool keeps = meant == AbsentCells::keep;
  if (!keeps && !is_uneven && std::ranges::count(absent, true) == 0) {
    return records;
  }
  Table::Data data = shape.without_rows();
  data.vectors = records.vectors();
  return build_table(std::move(data), records.rows(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(absent.size());
    std::vector<std::string_view> stored(absent.size());
    for (Row row = begin; row < end; ++row) {
      std::ranges::fill(stored, std::string_view());
      if (const std::optional<Row> known = state.find(records.id(row))) {
        std::ignore = state.read(*known, stored);
      }
      for (std::size_t column = 0; column < cells.size(); ++column) {
        cells[column] = absent[column] ? std::string_view() : records.cell(row, column);
        if (!shape.is_missing(cells[column], column) || shape.is_missing(stored[column], column)) {
          continue;
        }
        if (keeps) {
          cells[column] = stored[column];
        } else if (meant == AbsentCells::refuse && (absent[column] || is_uneven)) {
          throw InputError({records.name()},
                           fmt::format("has no {} for the record {}, and would erase the one that is stored; give "
                                       "--absent-cells keep to change only the cells that have a value, or "
                                       "--absent-cells clear to replace whole records",
                                       in_quotes(shape.columns[column]), in_quotes(records.id(row))));
        }
      }
      builder.add(records.id(row), cells);
    }
  });
}

}  // namespace

Schema first_columns(const IndexInput& input, const Pipeline& pipeline, const Storing& storing) {
  Schema all = Schema::of(input.table, input.chosen);
  all.id_is_named = pipeline.inputs.at(0).options.id.has_value();
  return all.storing_only(columns_to_store(all, input.table, pipeline, storing), 0);
}

Addition addition_to(const saved::Snapshot& state, const IndexInput& input, const Pipeline& pipeline,
                     const Storing& storing, Listener& listener) {
  const Schema& before = state.manifest().schema;
  const bool is_numbered = gets_numbers(state, input.table, pipeline.inputs.at(0).options.id.has_value(), listener);
  const Schema all = input.columns_with(state, pipeline, listener);
  if (input.table.rows() == 0) {
    return {before, before.fit(input.table, false), {}};
  }
  const Schema columns = all.storing_only(columns_to_store(all, input.table, pipeline, storing), before.columns.size());
  for (const std::string& name : before.columns) {
    if (columns.leaves_out(name) && !before.leaves_out(name)) {
      listener.warn(
          fmt::format("the column {} is not compared, so it is no longer stored unless you give --store; "
                      "'index merge --drop' erases the cells that the index has of it",
                      in_quotes(name)));
    }
  }
  const Table fitted =
      columns.fit(input.table, false, is_numbered ? std::optional(state.manifest().next_number) : std::nullopt);
  const bool is_uneven = storing.has_uneven_records || input.table.data().has_uneven_records;
  Addition addition{
      columns, with_absent_cells(state, fitted, absent_columns(columns, input), storing.absent_cells, is_uneven), {}};
  for (Row row = 0; row < fitted.rows(); ++row) {
    if (const std::optional<Row> known = state.find(fitted.id(row))) {
      addition.replaced.push_back(*known);
    }
  }
  return addition;
}

Schema columns_without(const saved::Snapshot& state, const Pipeline& pipeline, const std::vector<std::string>& names) {
  Schema columns = state.manifest().schema;
  for (const std::string& name : names) {
    const std::optional<std::size_t> column = columns.find(name);
    if (!column) {
      throw InputError({state.folder()},
                       "there is no stored column " + in_quotes(name) + suggestion(name, columns.columns));
    }
    const auto is_this = [&](const NamedColumn& named) { return columns.find(named.name.as_text()) == column; };
    if (column == columns.id_column || std::ranges::count(columns.text_columns, *column) > 0 ||
        std::ranges::any_of(pipeline.named_columns, is_this)) {
      throw InputError({state.folder()}, "the index needs " + in_quotes(name) +
                                             " to find pairs; to do without it, create a new index with --exclude");
    }
    columns.drop(*column);
  }
  return columns;
}

}  // namespace shallowblocker::engine
