#include "matches/id_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "core/phrases.hpp"
#include "formats/column_names.hpp"
#include "matches/labels.hpp"
#include "output/spreadsheet_text.hpp"
#include "tables/id_index.hpp"

namespace shallowblocker {
namespace {

using Columns = std::array<std::size_t, 2>;

/// As plain_name() gives them.
constexpr std::array<std::array<std::string_view, 2>, 13> id_column_names{{
    {"aid", "bid"},
    {"ltableid", "rtableid"},
    {"leftid", "rightid"},
    {"uniqueidl", "uniqueidr"},
    {"joinkeyl", "joinkeyr"},
    {"ida", "idb"},
    {"idl", "idr"},
    {"lid", "rid"},
    {"id1", "id2"},
    {"idleft", "idright"},
    {"sourceid", "targetid"},
    {"left", "right"},
    {"a", "b"},
}};

std::optional<std::size_t> position(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - names.begin()));
}

std::optional<Columns> named_ids(const std::vector<std::string>& names) {
  for (const auto& pair : id_column_names) {
    const auto a = position(names, pair[0]);
    const auto b = position(names, pair[1]);
    if (a && b) {
      return Columns{*a, *b};
    }
  }
  return std::nullopt;
}

/// The columns of the records' ids and of their clusters, if the file lists those.
std::optional<Columns> cluster_columns(const Grid& grid, const std::vector<std::string>& names) {
  const auto cluster = position(names, position(names, "cluster") ? "cluster" : "clusterid");
  if (!cluster || named_ids(names)) {
    return std::nullopt;
  }
  std::optional<std::size_t> id;
  for (std::size_t column = 0; column < names.size(); ++column) {
    const bool is_other = column == *cluster || names[column] == "table" || names[column] == "sourcedataset";
    id = !is_other && (!id || id_name(grid.columns[column]) > id_name(grid.columns[*id])) ? column : id;
  }
  if (!id) {
    throw InputError({grid.name}, "lists clusters, and has no column for the records' ids");
  }
  return Columns{*id, *cluster};
}

Columns find_id_columns(Grid& grid, const std::vector<std::string>& names) {
  if (const std::optional<Columns> named = named_ids(names)) {
    return *named;
  }
  std::vector<std::size_t> possible;
  std::vector<std::size_t> likely;
  for (std::size_t column = 0; column < names.size(); ++column) {
    const IdName kind = grid.has_header ? id_name(grid.columns[column]) : IdName::none;
    if (names.size() == 2 || (kind != IdName::index && !is_label_name(names[column]))) {
      possible.push_back(column);
    }
    if (kind == IdName::some_id) {
      likely.push_back(column);
    }
  }
  if (possible.size() < 2) {
    throw InputError({grid.name}, "expected two columns of ids, such as a_id,b_id; found one");
  }
  // Without names, a first column of 0 and 1 may well be ids.
  if (possible.size() == 3 && grid.has_header) {
    const auto label = std::ranges::find_if(possible.rbegin(), possible.rend(),
                                            [&](std::size_t column) { return holds_both_labels(grid, column); });
    if (label != possible.rend() && std::ranges::count(likely, *label) == 0) {
      std::erase(possible, std::size_t{*label});
    }
  }
  const std::vector<std::size_t>& chosen = likely.size() == 2 ? likely : possible;
  if (chosen.size() > 2 && grid.has_header) {
    grid.remarks.warnings.push_back(
        fmt::format("{}: took the ids from {} and {}; to choose others, name them a_id and b_id", grid.name,
                    in_quotes(grid.columns[chosen[0]]), in_quotes(grid.columns[chosen[1]])));
  }
  return {chosen[0], chosen[1]};
}

/// Takes the `excel` format's apostrophes off a column.
void unguard(Grid& grid, std::size_t column) {
  for (CellBlock& block : grid.blocks) {
    for (std::size_t row = 0; row < block.rows(); ++row) {
      if (block.cell(row, column).find('\'') != std::string_view::npos) {
        const std::size_t size = block.own.size();
        block.own += unguard_cell(block.cell(row, column));
        block.cells[row * block.width + column] = block.own_since(size);
      }
    }
  }
}

/// When it links, Splink's key for a record is the table's name, `-__-` and the id.
void drop_table_names(Buffer<std::string_view>& a, Buffer<std::string_view>& b) {
  constexpr std::string_view joint = "-__-";
  const auto has_joint = [&](std::string_view key) { return key.find(joint) != std::string_view::npos; };
  if (std::ranges::all_of(a, has_joint) && std::ranges::all_of(b, has_joint)) {
    for (Buffer<std::string_view>* keys : {&a, &b}) {
      for (std::string_view& key : *keys) {
        key.remove_prefix(key.find(joint) + joint.size());
      }
    }
  }
}

}  // namespace

std::vector<Row> first_of_cluster(const IdPairs& clusters) {
  const Buffer<Row> found = IdIndex(clusters.b).find_all(clusters.b);
  std::vector<Row> first(found.size());
  for (Row i = 0; i < first.size(); ++i) {
    first[i] = clusters.b[i].empty() ? i : found[i];
  }
  return first;
}

IdPairs find_id_pairs(Grid parsed, bool guarded) {
  IdPairs pairs;
  Grid& grid = pairs.grid = std::move(parsed);
  grid.clear_repeated_headers();
  grid.drop_bare_rows(false);
  if (grid.rows == 0) {
    return pairs;
  }

  std::vector<std::string> names(grid.columns.size());
  std::ranges::transform(grid.columns, names.begin(), plain_name);
  const std::optional<Columns> of_clusters = cluster_columns(grid, names);
  pairs.lists_clusters = of_clusters.has_value();
  const Columns ids = pairs.columns = of_clusters ? *of_clusters : find_id_columns(grid, names);
  std::array<std::optional<std::size_t>, 2> tables{position(names, "atable"), position(names, "btable")};
  if (of_clusters) {
    tables = {position(names, position(names, "table") ? "table" : "sourcedataset"), std::nullopt};
  } else if (!tables[0] || !tables[1]) {
    tables = {};
  }
  for (const std::optional<std::size_t> column : {std::optional(ids[0]), std::optional(ids[1]), tables[0], tables[1]}) {
    if (guarded && column) {
      unguard(grid, *column);
    }
  }
  for (std::size_t end = 0; end < tables.size(); ++end) {
    pairs.tables.at(end) = tables.at(end) ? grid.column(tables.at(end).value_or(0)) : Buffer<std::string_view>();
  }

  pairs.a = grid.column(ids[0]);
  pairs.b = grid.column(ids[1]);
  if (names[ids[0]] == "joinkeyl") {
    drop_table_names(pairs.a, pairs.b);
  }
  pairs.rows.resize(grid.rows);
  std::iota(pairs.rows.begin(), pairs.rows.end(), 0);
  return pairs;
}

}  // namespace shallowblocker
