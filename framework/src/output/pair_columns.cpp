#include "output/pair_columns.hpp"

#include <algorithm>

#include "core/phrases.hpp"
#include "tables/table_data.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

using Source = PairColumn::Source;

/// The column that names each row's table, in a stack.
std::optional<std::size_t> label_column(const Table& table) {
  return table.data().stacked.empty() ? std::nullopt : std::optional(table.columns().size() - 1);
}

/// Puts a record's table before each id, under the id's name with `table` in place of `id`.
void add_labels(std::vector<PairColumn>& columns, std::size_t label) {
  for (auto each = columns.begin(); each != columns.end(); ++each) {
    if (each->source == Source::id) {
      const std::string name = each->name.substr(0, each->name.size() - 2) + "table";
      each = columns.insert(each, {name, Source::cell, each->side, label}) + 1;
    }
  }
}

void add_cells(std::vector<PairColumn>& columns, const Table& table, Side side, const std::string& prefix,
               const std::string& suffix) {
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    if (column != table.data().id_column && column != label_column(table)) {
      columns.push_back(
          {std::string(prefix).append(table.columns()[column]).append(suffix), Source::cell, side, column});
    }
  }
}

/// DeepMatcher compares `left_x` with `right_x`, and takes no other columns. Tables that do not have the same text
/// columns get one column each, of their whole text.
void add_attributes(std::vector<PairColumn>& columns, const Table& a, const Table& b) {
  std::vector<PairColumn> left;
  std::vector<PairColumn> right;
  for (const std::size_t column : a.text_columns()) {
    const std::string& name = a.columns()[column];
    const auto twin = std::ranges::find(b.text_columns(), lower_case(name),
                                        [&](std::size_t other) { return lower_case(b.columns()[other]); });
    if (twin != b.text_columns().end()) {
      left.push_back({"left_" + name, Source::value, Side::a, column});
      right.push_back({"right_" + name, Source::value, Side::b, *twin});
    }
  }
  if (left.size() != a.text_columns().size() || left.size() != b.text_columns().size()) {
    left = {{"left_text", Source::text, Side::a}};
    right = {{"right_text", Source::text, Side::b}};
  }
  columns.insert(columns.end(), left.begin(), left.end());
  columns.insert(columns.end(), right.begin(), right.end());
}

}  // namespace

std::string splink_name(const Table& stack, Row row) {
  constexpr std::ptrdiff_t letters = 26;
  const std::vector<Table::Data::Stacked>& tables = stack.data().stacked;
  const std::ptrdiff_t number =
      std::ranges::upper_bound(tables, row, {}, &Table::Data::Stacked::first_row) - tables.begin();
  return number <= letters ? std::string(1, static_cast<char>('a' + number - 1)) : "table" + std::to_string(number);
}

std::string PairColumn::key(const Table& table, Row row) const {
  return (text.empty() || !label_column(table) ? "" : splink_name(table, row)).append(text).append(table.id(row));
}

std::vector<PairColumn> pair_columns(const PairFile& file, const Table& a, const Table* second) {
  const PairFormat format = file.format;
  const bool side_by_side = file.side_by_side;
  const Table& b = second != nullptr ? *second : a;
  const std::optional<std::size_t> label = label_column(a);
  std::vector<PairColumn> columns;
  if (file.cells_only) {
    add_cells(columns, a, Side::a, "", "");
  } else if (format == PairFormat::deepmatcher) {
    columns = {{"id", Source::pair_number}, {"left_id", Source::id, Side::a}, {"right_id", Source::id, Side::b}};
    add_attributes(columns, a, b);
  } else if (format == PairFormat::splink || format == PairFormat::splink_blocked) {
    const bool linking = second != nullptr;
    const Source dataset = label ? Source::splink_name : Source::constant;
    if (format == PairFormat::splink) {
      columns = {{"source_dataset_l", dataset, Side::a, 0, "a"},
                 {"unique_id_l", Source::id, Side::a},
                 {"source_dataset_r", dataset, Side::b, 0, linking ? "b" : "a"},
                 {"unique_id_r", Source::id, Side::b},
                 {"score", Source::score}};
    } else {
      // Splink's key for a record is its table's name and its id, or within one table the id alone.
      columns = {{"match_key", Source::constant, Side::a, 0, "0"},
                 {"join_key_l", Source::id, Side::a, 0,
                  linking ? "a-__-"
                  : label ? "-__-"
                          : ""},
                 {"join_key_r", Source::id, Side::b, 0,
                  linking ? "b-__-"
                  : label ? "-__-"
                          : ""},
                 {"score", Source::score}};
    }
    if (label) {
      columns.push_back({"a_table", Source::cell, Side::a, *label});
      columns.push_back({"b_table", Source::cell, Side::b, *label});
    }
    if (side_by_side) {
      add_cells(columns, a, Side::a, "", "_l");
      add_cells(columns, b, Side::b, "", "_r");
    }
  } else {
    const bool magellan = format == PairFormat::magellan;
    const std::string left = magellan ? "ltable_" : "a_";
    const std::string right = magellan ? "rtable_" : "b_";
    columns = {{left + "id", Source::id, Side::a}, {right + "id", Source::id, Side::b}, {"score", Source::score}};
    if (magellan) {
      columns.insert(columns.begin(), {"_id", Source::pair_number});
    }
    if (side_by_side) {
      add_cells(columns, a, Side::a, left, "");
      add_cells(columns, b, Side::b, right, "");
    }
  }
  if (file.explanation != nullptr) {
    auto place = std::ranges::find(columns, Source::score, &PairColumn::source);
    for (std::size_t i = 0; i < file.explanation->names.size(); ++i) {
      place = columns.insert(place + 1, {"weight_" + file.explanation->names[i], Source::weight, Side::a, i});
    }
  }
  if (label && format != PairFormat::splink && format != PairFormat::splink_blocked) {
    add_labels(columns, *label);
  }
  std::vector<std::string> names(columns.size());
  std::ranges::transform(columns, names.begin(), &PairColumn::name);
  make_names_distinct(names);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    columns[i].name = names[i];
  }
  return columns;
}

}  // namespace shallowblocker
