#include "engine/saved_index/listed_ids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "labels/id_spelling.hpp"
#include "labels/record_finder.hpp"
#include "tables/column_roles.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker::engine {
namespace {

/// A file of one column may have been read as plain lines, which keep the quotes of a CSV field.
std::string without_field_quotes(std::string_view line) {
  line = trimmed(line);
  if (line.size() < 2 || !line.starts_with('"') || !line.ends_with('"')) {
    return std::string(line);
  }
  std::string field;
  for (std::size_t i = 1; i + 1 < line.size(); i += line[i] == '"' && line[i + 1] == '"' ? 2U : 1U) {
    field += line[i];
  }
  return field;
}

Table only_ids(const saved::Snapshot& state, std::span<const Row> rows) {
  return build_table({}, rows.size(), [&](Row begin, Row end, TableBuilder& builder) {
    for (const Row row : rows.subspan(begin, end - begin)) {
      builder.add(state.read(row, {}), {});
    }
  });
}

/// The record of each id, found as in a file of matches. That reads all stored ids, so they are first tried as they
/// are.
std::vector<std::optional<Row>> find_listed(const saved::Snapshot& state, std::vector<std::string> ids) {
  std::vector<std::optional<Row>> found;
  for (std::string& id : ids) {
    if (!state.find(id)) {
      id = without_field_quotes(id);
    }
    found.push_back(state.find(id));
  }
  if (std::ranges::all_of(found, [](const std::optional<Row>& row) { return row.has_value(); })) {
    return found;
  }
  const std::vector<Row> live = state.live_rows();
  const Table stored = only_ids(state, live);
  IdPairs file;
  file.lists_clusters = true;  // Such a file has one column of ids.
  file.a.assign(ids.begin(), ids.end());
  spell_as_in({&stored, 1}, file);
  std::ranges::transform(find_rows(index_ids(stored, 0, state.live()), file.a), found.begin(),
                         [&](Row row) { return row == IdIndex::absent ? std::nullopt : std::optional(live[row]); });
  return found;
}

std::vector<std::string> listed_ids(const Job& job, const saved::Snapshot& state, const std::atomic<bool>* cancel) {
  Pipeline pipeline = pipeline_of(job);
  ReadOptions& options = pipeline.inputs.at(0).options;
  const std::optional<std::string> named = std::exchange(options.id, "none");
  options.header = options.header.value_or(false);
  options.missing.emplace();
  options.partial = true;
  Listener silent;
  const Table table = JobInput(job, pipeline).read(pipeline, false, silent, cancel).given.front();
  if (table.rows() == 0) {
    return {};
  }

  const saved::Schema& shape = state.manifest().schema;
  const std::string wanted = named.value_or(shape.id_column ? shape.columns[*shape.id_column] : "id");
  std::vector<std::string> first_row;
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    first_row.push_back(without_field_quotes(table.cell(0, column)));
  }
  std::optional<std::size_t> column = find_column(table.columns(), wanted);
  const std::optional<std::size_t> headed = column ? std::nullopt : find_column(first_row, wanted);
  column = column ? column : headed;
  if (!column && (named || first_row.size() > 1)) {
    throw InputError({table.name()},
                     "there is no column " + in_quotes(wanted) +
                         "; name the one with the ids by --id, or give --format lines for one on each line");
  }
  // The numbers that another table gives its rows need not be those of the same records in the index.
  const bool is_other_numbering =
      shape.id_column ? shape.ids_are_row_labels() : shape.find(wanted) || shape.leaves_out(wanted);
  if (!named && first_row.size() > 1 && is_other_numbering) {
    throw InputError({table.name()},
                     "its column " + in_quotes(wanted) +
                         " may number other records than the index does; if it holds the index's ids, give --id " +
                         wanted);
  }
  const std::string& top = first_row[column.value_or(0)];
  const bool has_header =
      (headed || id_name(top) != IdName::none) && (first_row.size() > 1 ? headed.has_value() : !state.find(top));
  std::vector<std::string> ids;
  for (Row row = has_header ? 1 : 0; row < table.rows(); ++row) {
    if (const std::string_view id = table.cell(row, column.value_or(0)); !trimmed(id).empty()) {
      ids.emplace_back(id);
    }
  }
  return ids;
}

}  // namespace

std::vector<Row> listed_rows(const Job& job, const saved::Snapshot& state, Listener& listener,
                             const std::atomic<bool>* cancel) {
  std::set<Row> rows;
  std::set<std::string> unknown;
  const std::vector<std::string> ids = listed_ids(job, state, cancel);
  const std::vector<std::optional<Row>> found = find_listed(state, ids);
  for (std::size_t i = 0; i < ids.size(); ++i) {
    if (const std::optional<Row> row = found[i]) {
      rows.insert(*row);
    } else {
      unknown.insert(ids[i]);
    }
  }
  if (!unknown.empty()) {
    const std::string message = fmt::format("the index has no record for {}{} {}", counted(unknown.size(), "id"),
                                            unknown.size() > 1 ? ", such as" : ":", in_quotes(*unknown.begin()));
    if (rows.empty()) {
      const bool has_erased_all = state.rows() == state.live();
      throw InputError({state.folder()},
                       "nothing was removed: " + message + "; check the ids and their column (--id)" +
                           (has_erased_all ? "" : ", or erase what was removed earlier with 'index merge'"));
    }
    listener.warn(message);
  }
  return {rows.begin(), rows.end()};
}

}  // namespace shallowblocker::engine
