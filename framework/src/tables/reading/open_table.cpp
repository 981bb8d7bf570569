#include "tables/reading/open_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <new>
#include <numeric>
#include <utility>

#include "core/phrases.hpp"
#include "files/source.hpp"
#include "tables/column_roles.hpp"
#include "tables/id_index.hpp"
#include "tables/reading/parts.hpp"
#include "tables/reading/read_file.hpp"
#include "tables/table_data.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

/// A partition folder's value as a typed column would spell it: `2020-03-04 00:00:00.000000` is `2020-03-04`.
std::string as_typed_text(const std::string& value) {
  const auto fits = [&](std::size_t start, std::string_view form) {
    return start <= value.size() &&
           std::ranges::equal(std::string_view(value).substr(start, form.size()), form,
                              [](char c, char wanted) { return wanted == '0' ? c >= '0' && c <= '9' : c == wanted; });
  };
  const bool has_date = fits(0, "0000-00-00 ") || fits(0, "0000-00-00T");
  const std::size_t clock = has_date ? 11 : 0;
  if (!fits(clock, "00:00:00")) {
    return std::string(without_zero_fraction(value));
  }
  // A moment is compared by the clock of its own zone.
  const std::size_t zone = std::min(value.find_first_not_of("0123456789.", clock + 8), value.size());
  if (value.find_first_not_of("0123456789:+-Z", zone) != std::string::npos) {
    return value;
  }
  std::string time = value.substr(clock, zone - clock);
  while (time.size() > 8 && (time.back() == '0' || time.back() == '.')) {
    time.pop_back();
  }
  return !has_date ? time : value.substr(0, 10) + (time == "00:00:00" ? "" : ' ' + time);
}

/// A part's path from the folder that was named, or from the last one before a pattern's first wildcard.
std::string path_below(const std::string& whole, const std::string& part) {
  const std::string folder = whole + '/';
  const auto shared = static_cast<std::size_t>(std::ranges::mismatch(folder, part).in2 - part.begin());
  return part.substr(part.substr(0, shared).rfind('/') + 1);
}

FileGrid read_parts(const std::string& path, ReadOptions options, Needs needs, Registry& registry) {
  const std::vector<Part> parts = list_parts(path);
  const bool is_one_file = parts.front().path == path;
  Allowance allowance;
  std::vector<FileGrid> grids;
  for (const Part& part : parts) {
    needs.from_folders.clear();
    for (const auto& column : part.partition) {
      needs.from_folders.push_back(column.first);
    }
    const std::string below = is_one_file ? "" : path_below(path, part.path);
    std::optional<FileGrid> read = read_file(part.path, below, options, needs, registry, allowance);
    if (!read) {
      continue;
    }
    if (is_one_file) {
      if (const auto lake = read->format.empty() || read->format == "database" ? std::nullopt : lake_around(path)) {
        throw InputError({path}, *lake + "; to read this file as it is, pipe it in with -");
      }
      return std::move(*read);
    }
    if (!grids.empty() && read->format != grids[0].format) {
      throw InputError({part.path},
                       "is not of the same format as " + grids[0].grid.name + "; name a pattern that leaves one out");
    }
    // What one part has shown must not be guessed anew, and perhaps otherwise, from the next.
    options.header = options.header.value_or(read->grid.has_header);
    for (const auto& [name, value] : part.partition) {
      add_constant_column(*read, name, read->format.empty() ? value : as_typed_text(value));
    }
    grids.push_back(std::move(*read));
  }
  if (grids.empty()) {
    throw InputError({path}, "is empty");
  }
  return join_parts(path, std::move(grids));
}

bool is_row_number(std::string_view cell) {
  return !cell.empty() && cell.find_first_not_of("0123456789") == std::string_view::npos;
}

bool counts_rows(const Buffer<std::string_view>& cells) {
  std::size_t row = 0;
  return std::ranges::all_of(cells, [&](std::string_view cell) { return cell == std::to_string(row++); });
}

/// Makes pandas' index the id, or a row index that is the id if no column is, or drops it. Returns whether it was
/// dropped since its labels repeat.
bool settle_index(FileGrid& file, ReadOptions& options) {
  std::vector<std::string>& names = file.grid.columns;
  const Buffer<std::string_view> labels = file.grid.column(0);
  const bool is_plain = names[0].empty() && std::ranges::all_of(labels, is_row_number);
  const bool is_idle = is_plain && (counts_rows(labels) || (names.size() > 1 && id_name(names[1]) == IdName::index));
  const bool repeats = !is_idle && id_name(names[0]) < IdName::record_id && IdIndex(labels).repeats() > 0;
  if (is_idle || repeats) {
    std::vector<std::size_t> others(names.size() - 1);
    std::iota(others.begin(), others.end(), 1);
    rearrange_columns(file, others);
    names.erase(names.begin());
    return repeats;
  }
  const std::string name = names[0].empty() ? "index" : names[0];
  const bool is_taken = std::ranges::count(names.begin() + 1, names.end(), lower_case(name), lower_case) > 0;
  names[0] = !is_taken ? name : is_plain ? "" : name + " (index)";
  if (!is_plain) {
    options.id = names[0];
  }
  return false;
}

/// A sheet has types cell by cell, so its ids are numbers only if all are.
void keep_whole_ids(const FileGrid& file, const Table& table, std::size_t id_column, TypedCells& typed) {
  if (id_column >= file.last_text_lines.size() || table.rows() == 0 ||
      file.last_text_lines[id_column] >= file.grid.line(0)) {
    return;
  }
  Buffer<std::int64_t> numbers(table.rows());
  for (Row row = 0; row < table.rows(); ++row) {
    const std::string_view id = table.id(row);
    if (std::from_chars(id.begin(), id.end(), numbers[row]).ptr != id.end()) {
      return;
    }
  }
  typed.columns.resize(id_column + 1);
  typed.columns[id_column] = {{chunk_of(std::move(numbers))}};
}

}  // namespace

OpenedTable open_table(const std::string& path, const ReadOptions& options, Registry& registry,
                       const std::vector<std::string>& named, bool all_columns) try {
  FileGrid file = read_parts(
      path, options, {Content::table, options.id, options.columns, options.exclude, named, all_columns}, registry);
  ReadOptions settled = options;
  if (file.key && !(options.usual_id && find_column(file.grid.columns, *options.usual_id))) {
    settled.usual_id = file.key;
  }
  const bool labels_repeat = file.starts_with_index && settle_index(file, settled);
  std::vector<std::size_t> first_rows(file.grid.blocks.size());
  std::ranges::transform(file.grid.blocks, first_rows.begin(), &CellBlock::first_row);
  const std::size_t rows_read = file.grid.rows;

  OpenedTable opened{table_from_grid(file.grid, settled)};
  opened.is_database = file.format == "database";
  const Table& table = opened.loaded.table;
  const std::optional<std::size_t> id_column = table.data().id_column;
  for (const auto& [column, where, cause] : file.unsure_numbers) {
    if (id_column && column == table.columns()[*id_column]) {
      throw InputError(where, fmt::format("the id in {} {}, name another column with --id, or number the rows with "
                                          "--id none",
                                          in_quotes(column), cause));
    }
  }
  if (labels_repeat && !id_column) {
    opened.loaded.remarks.warn(table.name() + ": labels repeat in pandas' index, so the ids are row numbers from 0");
  }
  TypedCells& typed = opened.typed;
  typed.columns = std::move(file.typed);
  for (std::size_t column = 0; column < typed.columns.size(); ++column) {
    if ((!all_columns && column != id_column) || std::ranges::any_of(typed.columns[column], &TypedColumn::empty)) {
      typed.columns[column].clear();
    }
  }
  for (std::size_t block = 0; !file.grid.has_lines && table.rows() < rows_read && block < first_rows.size(); ++block) {
    for (const std::uint32_t row : file.grid.blocks[block].lines) {
      typed.rows.push_back(static_cast<Row>(first_rows[block] + row));
    }
  }
  if (id_column) {
    keep_whole_ids(file, table, *id_column, typed);
  }
  return opened;
} catch (const std::bad_alloc&) {
  refuse_for_size(source_name(path));
}

FileGrid open_pair_file(const std::string& path, Registry& registry) try {
  FileGrid file = read_parts(path, {}, {Content::pairs}, registry);
  // Beside these two, a column such as `a_account_id` only describes the record.
  const auto is_own_id = [](const std::string& column) { return column == "a_id" || column == "b_id"; };
  const bool has_own_ids = std::ranges::count_if(file.grid.columns, is_own_id) == 2;
  for (const auto& [column, where, cause] : file.unsure_numbers) {
    if (has_own_ids ? is_own_id(column) : file.grid.columns.size() == 2 || id_name(column) != IdName::none) {
      throw InputError(where, "an id " + cause);
    }
  }
  return file;
} catch (const InputError& error) {
  const std::string message = error.what();
  const auto is_mentioned = [&](const char* flag) { return message.find(flag) != std::string::npos; };
  if (std::ranges::none_of(std::array{"--encoding", "--sheet", "--table"}, is_mentioned)) {
    throw;
  }
  throw InputError(message + "; that flag is for tables only, so save a file of pairs as one table in UTF-8");
}

}  // namespace shallowblocker
