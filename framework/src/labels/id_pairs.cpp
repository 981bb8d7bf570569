#include "labels/id_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/phrases.hpp"
#include "labels/labels.hpp"
#include "tables/id_index.hpp"
#include "tables/text/column_names.hpp"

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

/// Scores, labels and remarks could not: they have fractions, only 0 and 1, or gaps.
bool could_hold_ids(const Grid& grid, std::size_t column) {
  const auto rules_it_out = [](std::string_view cell) {
    double number = 0;
    const bool is_number = std::from_chars(cell.begin(), cell.end(), number).ptr == cell.end();
    return cell.empty() || (is_number && number != std::trunc(number));
  };
  return plain_name(grid.columns[column]) != "score" && !holds_both_labels(grid, column) &&
         std::ranges::none_of(grid.column(column), rules_it_out);
}

Columns find_id_columns(const Grid& grid, const std::vector<std::string>& names) {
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
  std::vector<std::size_t> chosen = likely.size() >= 2 ? likely : possible;
  if (chosen.size() > 2 && grid.has_header) {
    std::vector<std::size_t> fitting = chosen;
    std::erase_if(fitting, [&](std::size_t column) { return !could_hold_ids(grid, column); });
    if (fitting.size() != 2) {
      std::vector<std::string> quoted;
      for (const std::size_t column : fitting.size() > 2 ? fitting : chosen) {
        quoted.push_back(in_quotes(grid.columns[column]));
      }
      throw InputError({grid.name},
                       "cannot tell which two of " + listed(quoted, "and") + " hold the ids; name them a_id and b_id");
    }
    chosen = fitting;
  }
  return {chosen[0], chosen[1]};
}

/// The columns that name each id's table: `a_table` and `b_table`, or their like in a matcher's layout.
std::array<std::optional<std::size_t>, 2> table_columns(const std::vector<std::string>& names, const Columns& ids) {
  for (const auto& [a, b] : {std::pair("atable", "btable"), std::pair("sourcedatasetl", "sourcedatasetr")}) {
    if (position(names, a) && position(names, b)) {
      return {position(names, a), position(names, b)};
    }
  }
  // Anywhere but before the ids, these are the records' own column `table`.
  for (const auto& [a, b] : {std::pair("ltabletable", "rtabletable"), std::pair("lefttable", "righttable")}) {
    if (position(names, a) == ids[0] - 1 && position(names, b) == ids[1] - 1) {
      return {ids[0] - 1, ids[1] - 1};
    }
  }
  return {};
}

/// When it links, Splink's key for a record is the table's name, `-__-` and the id.
void split_keys(IdPairs& pairs) {
  constexpr std::string_view joint = "-__-";
  const auto has_joint = [&](std::string_view key) { return key.find(joint) != std::string_view::npos; };
  if (std::ranges::all_of(pairs.a, has_joint) && std::ranges::all_of(pairs.b, has_joint)) {
    for (std::size_t end = 0; end < pairs.tables.size(); ++end) {
      Buffer<std::string_view>& tables = pairs.tables.at(end);
      const bool has_names = !tables.empty();
      for (std::string_view& key : end == 0 ? pairs.a : pairs.b) {
        if (!has_names) {
          tables.push_back(key.substr(0, key.find(joint)));
        }
        key.remove_prefix(key.find(joint) + joint.size());
      }
    }
  }
}

/// Whether the names only say which end is which, as in Splink's layouts of one table or two.
bool names_only_sides(const std::array<Buffer<std::string_view>, 2>& tables) {
  const auto all_are = [](const Buffer<std::string_view>& names, std::string_view side) {
    return std::ranges::count(names, side) == std::ssize(names);
  };
  return all_are(tables[0], "a") && (all_are(tables[1], "a") || all_are(tables[1], "b"));
}

}  // namespace

void IdPairs::unguard(Buffer<std::string_view>& column, Guard guard) {
  for (std::string_view& id : column) {
    if (id.find('\'') != std::string_view::npos) {
      id = respelt.emplace_back(unguard_cell(id, guard));
    }
  }
}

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
  std::array<std::optional<std::size_t>, 2> tables = table_columns(names, ids);
  if (of_clusters) {
    tables = {position(names, position(names, "table") ? "table" : "sourcedataset"), std::nullopt};
  }
  for (std::size_t end = 0; end < tables.size(); ++end) {
    pairs.tables.at(end) = tables.at(end) ? grid.column(tables.at(end).value_or(0)) : Buffer<std::string_view>();
  }

  pairs.a = grid.column(ids[0]);
  pairs.b = grid.column(ids[1]);
  if (names[ids[0]] == "joinkeyl") {
    split_keys(pairs);
  }
  if (!of_clusters && !position(names, "atable") && names_only_sides(pairs.tables)) {
    pairs.tables = {};
  }
  for (Buffer<std::string_view>* column : {&pairs.a, &pairs.b, &pairs.tables.front(), &pairs.tables.back()}) {
    if (guarded) {
      pairs.unguard(*column, Guard::excel);
    }
  }
  pairs.rows.resize(grid.rows);
  std::iota(pairs.rows.begin(), pairs.rows.end(), 0);
  return pairs;
}

}  // namespace shallowblocker
