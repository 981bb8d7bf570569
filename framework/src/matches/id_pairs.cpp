#include "matches/id_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "core/phrases.hpp"
#include "files/source.hpp"
#include "formats/column_names.hpp"
#include "output/spreadsheet_text.hpp"

namespace shallowblocker {
namespace {

using Columns = std::array<std::size_t, 2>;

/// As plain_name() gives them.
constexpr std::array<std::array<std::string_view, 2>, 12> id_column_names{{
    {"aid", "bid"},
    {"ltableid", "rtableid"},
    {"leftid", "rightid"},
    {"uniqueidl", "uniqueidr"},
    {"ida", "idb"},
    {"idl", "idr"},
    {"lid", "rid"},
    {"id1", "id2"},
    {"idleft", "idright"},
    {"sourceid", "targetid"},
    {"left", "right"},
    {"a", "b"},
}};

constexpr std::array<std::string_view, 13> label_names{
    "label",       "gold",      "goldlabel", "match", "ismatch", "matching",          "matched",
    "isduplicate", "duplicate", "class",     "truth", "y",       "clericalmatchscore"};

std::optional<std::size_t> position(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - names.begin()));
}

std::optional<bool> read_label(std::string_view cell) {
  cell = trimmed(cell);
  double number = 0;
  const auto parsed = std::from_chars(cell.data(), cell.data() + cell.size(), number);
  if (parsed.ec == std::errc() && parsed.ptr == cell.data() + cell.size() && number >= -1 && number <= 1) {
    return number >= 0.5;
  }
  const std::string word = ' ' + plain_name(cell) + ' ';
  const auto is_in = [&](std::string_view list) { return list.find(word) != std::string_view::npos; };
  if (is_in(" true t yes y match duplicate positive same ")) {
    return true;
  }
  return is_in(" false f no n nomatch nonmatch notmatch distinct negative different ") ? std::optional(false)
                                                                                       : std::nullopt;
}

Columns find_id_columns(Grid& grid, const std::vector<std::string>& names, std::optional<std::size_t> label) {
  for (const auto& pair : id_column_names) {
    const auto a = position(names, pair[0]);
    const auto b = position(names, pair[1]);
    if (a && b) {
      return {*a, *b};
    }
  }
  std::vector<std::size_t> possible;
  std::vector<std::size_t> likely;
  for (std::size_t column = 0; column < names.size(); ++column) {
    const IdName kind = grid.has_header ? id_name(grid.columns[column]) : IdName::none;
    if (column != label && (kind != IdName::index || names.size() == 2)) {
      possible.push_back(column);
    }
    if (kind == IdName::some_id) {
      likely.push_back(column);
    }
  }
  if (possible.size() < 2) {
    throw InputError({grid.name}, "expected two columns of ids, such as a_id,b_id; found one");
  }
  const std::vector<std::size_t>& chosen = likely.size() == 2 ? likely : possible;
  for (const std::size_t column : {chosen[0], chosen[1]}) {
    if (names[column] == "cluster" || names[column] == "clusterid") {
      throw InputError({grid.name}, "lists clusters; expected a row for each matching pair, with columns a_id,b_id");
    }
  }
  if (chosen.size() > 2 && grid.has_header) {
    grid.remarks.warnings.push_back(
        fmt::format("{}: took the ids from {} and {}; to choose others, name them a_id and b_id", grid.name,
                    in_quotes(grid.columns[chosen[0]]), in_quotes(grid.columns[chosen[1]])));
  }
  return {chosen[0], chosen[1]};
}

/// A third column of any name but a score's holds labels if it holds nothing else.
std::optional<std::size_t> find_unnamed_label(const Grid& grid, const std::vector<std::string>& names, Columns ids) {
  if (names.size() != 3 || ids[0] + ids[1] != 1 || names[2] == "score" || names[2].starts_with("sim")) {
    return std::nullopt;
  }
  const bool all_labels = std::ranges::all_of(grid.column(2), [](std::string_view cell) {
    return read_label(cell).has_value() && cell.find_first_of("23456789") == std::string_view::npos;
  });
  return all_labels ? std::optional<std::size_t>(2) : std::nullopt;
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

}  // namespace

IdPairs read_id_pairs(const std::string& path) {
  const std::string name = source_name(path);
  Buffer<char> bytes = load_bytes(path);
  unpack(name, bytes);
  const bool guarded =
      std::string_view(bytes.data(), bytes.size()).starts_with("\xef\xbb\xbf\"a_id\",\"b_id\",\"score\"");
  return find_id_pairs(parse_grid(name, std::move(bytes), {}, Content::pairs), guarded);
}

IdPairs find_id_pairs(Grid parsed, bool guarded) {
  IdPairs pairs;
  Grid& grid = pairs.grid = std::move(parsed);
  grid.drop_bare_rows(false);
  if (grid.rows == 0) {
    return pairs;
  }

  std::vector<std::string> names(grid.columns.size());
  std::ranges::transform(grid.columns, names.begin(), plain_name);
  std::optional<std::size_t> label;
  for (const std::string_view label_name : label_names) {
    label = label || names.size() < 3 ? label : position(names, label_name);
  }
  const Columns ids = find_id_columns(grid, names, label);
  label = label ? label : find_unnamed_label(grid, names, ids);
  if (guarded) {
    unguard(grid, ids[0]);
    unguard(grid, ids[1]);
  }

  pairs.a = grid.column(ids[0]);
  pairs.b = grid.column(ids[1]);
  const Buffer<std::string_view> labels = label ? grid.column(*label) : Buffer<std::string_view>();
  pairs.rows.resize(grid.rows);
  std::size_t kept = 0;
  for (std::size_t row = 0; row < grid.rows; ++row) {
    const std::optional<bool> positive = label ? read_label(labels[row]) : true;
    if (!positive) {
      throw InputError(grid.where(row), "expected a label such as 1 or 0, found " + in_quotes(labels[row]));
    }
    if (*positive && (pairs.a[row].empty() || pairs.b[row].empty())) {
      throw InputError(grid.where(row), "expected two ids, found an empty cell");
    }
    pairs.a[kept] = pairs.a[row];
    pairs.b[kept] = pairs.b[row];
    pairs.rows[kept] = static_cast<Row>(row);
    kept += *positive ? 1U : 0U;
  }
  pairs.a.resize(kept);
  pairs.b.resize(kept);
  pairs.rows.resize(kept);
  return pairs;
}

}  // namespace shallowblocker
