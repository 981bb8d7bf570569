#include "labels/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "core/phrases.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

constexpr std::array<std::string_view, 13> label_names{
    "label",       "gold",      "goldlabel", "match", "ismatch", "matching",          "matched",
    "isduplicate", "duplicate", "class",     "truth", "y",       "clericalmatchscore"};

bool is_blank_label(std::string_view cell) {
  constexpr std::array<std::string_view, 11> blanks{"",     "NA",   "N/A",  "n/a", "#N/A", "<NA>",
                                                    "NULL", "null", "None", "NaN", "nan"};
  return std::ranges::count(blanks, trimmed(cell)) > 0 || cell == "\\N";
}

std::optional<double> number_in(std::string_view cell) {
  cell = trimmed(cell);
  double number = 0;
  const auto parsed = std::from_chars(cell.data(), cell.data() + cell.size(), number);
  return parsed.ec == std::errc() && parsed.ptr == cell.data() + cell.size() ? std::optional(number) : std::nullopt;
}

std::optional<bool> read_label(std::string_view cell) {
  if (const auto number = number_in(cell); number && *number >= -1 && *number <= 1) {
    return *number >= 0.5;
  }
  const std::string word = ' ' + plain_name(cell) + ' ';
  const auto is_in = [&](std::string_view list) { return list.find(word) != std::string_view::npos; };
  if (is_in(" true t yes y match duplicate positive same ")) {
    return true;
  }
  return is_in(" false f no n nomatch nonmatch notmatch distinct negative different ") ? std::optional(false)
                                                                                       : std::nullopt;
}

struct LabelTally {
  std::size_t positive = 0;
  std::size_t negative = 0;
  std::size_t other_words = 0;
  bool other_numbers = false;

  [[nodiscard]] bool has_both() const { return positive > 0 && negative > 0; }
  /// A stray `maybe` must not make the column pass unseen, with its negatives as matches.
  [[nodiscard]] bool holds_labels() const {
    return !other_numbers && positive + negative > other_words && (other_words == 0 || has_both());
  }
};

LabelTally tally_labels(const Grid& grid, std::size_t column) {
  constexpr std::size_t ample = 1000;
  LabelTally tally;
  for (std::size_t row = 0; row < grid.rows && tally.other_words < tally.positive + tally.negative + ample; ++row) {
    const std::string_view cell = grid.cell(row, column);
    if (is_blank_label(cell)) {
      continue;
    }
    if (const auto number = number_in(cell); number && *number != 0 && std::abs(*number) != 1) {
      tally.other_numbers = true;
      break;
    }
    const std::optional<bool> label = read_label(cell);
    ++(label ? (*label ? tally.positive : tally.negative) : tally.other_words);
  }
  return tally;
}

/// The columns that this program and other matchers write beside a pair: its number, its records' own values, and
/// how far those agree.
bool describes_the_pair(const Grid& grid, std::size_t column, const IdPairs& pairs) {
  const std::string& name = grid.columns[column];
  const std::vector<std::string> words = name_words(name);
  const bool is_index = column == 0 && id_name(name) == IdName::index;
  if (!grid.has_header || is_index || words.empty()) {
    return grid.has_header && is_index;
  }
  constexpr std::array<std::string_view, 10> sides{"a", "b", "l", "r", "1", "2", "left", "right", "ltable", "rtable"};
  const auto is_of_side = [&](std::size_t id_column) {
    const std::vector<std::string> id = name_words(grid.columns[id_column]);
    if (id.size() < 2 || words.size() < 2) {
      return false;
    }
    const bool leads = id.back() == "id";
    const std::string& side = leads ? id.front() : id.back();
    return std::ranges::count(sides, side) > 0 && side == (leads ? words.front() : words.back());
  };
  return id_name(name) >= IdName::record_id || words[0] == "gamma" || words[0] == "weight" || words.back() == "rank" ||
         plain_name(name) == "matchkey" || std::ranges::any_of(pairs.columns, is_of_side);
}

/// The columns that could be the label.
struct LabelColumns {
  std::vector<std::size_t> named;
  std::vector<std::size_t> others;
};

LabelColumns find_label_columns(const IdPairs& pairs, Listing listing) {
  const Grid& grid = pairs.grid;
  std::vector<std::string> names(grid.columns.size());
  std::ranges::transform(grid.columns, names.begin(), plain_name);
  for (const std::size_t id : pairs.columns) {
    names[id].clear();
  }
  LabelColumns found;
  for (const std::string_view name : label_names) {
    const auto column = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
    if (column < names.size() &&
        (found.named.empty() || (listing == Listing::matches && tally_labels(grid, column).holds_labels()))) {
      found.named.push_back(column);
    }
  }
  if (listing == Listing::candidates && (names.size() != 3 || pairs.columns[0] + pairs.columns[1] != 1)) {
    return found;
  }
  std::vector<std::size_t> scores;
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (std::ranges::count(pairs.columns, column) > 0 || is_label_name(names[column]) ||
        describes_the_pair(grid, column, pairs)) {
      continue;
    }
    const bool is_score = names[column] == "score" || names[column].starts_with("sim");
    const LabelTally tally = is_score && listing == Listing::candidates ? LabelTally{} : tally_labels(grid, column);
    if (tally.holds_labels() && (!is_score || tally.has_both())) {
      (is_score ? scores : found.others).push_back(column);
    }
  }
  // Scores may all be 0 or 1 by chance, so any other column comes before them.
  found.others = found.named.empty() && found.others.empty() ? scores : found.others;
  return found;
}

std::string label_column_name(const Grid& grid, std::size_t column) {
  return grid.columns[column].empty() ? fmt::format("column {}", column + 1) : in_quotes(grid.columns[column]);
}

std::string list_columns(const Grid& grid, const std::vector<std::size_t>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const std::size_t column : columns) {
    names.push_back(label_column_name(grid, column));
  }
  return listed(names, "and");
}

std::optional<std::size_t> choose_label(Grid& grid, const LabelColumns& found) {
  const std::vector<std::size_t>& best = found.named.empty() ? found.others : found.named;
  if (best.size() > 1) {
    throw InputError({grid.name}, fmt::format("{} could each be the label; {}", list_columns(grid, best),
                                              found.named.empty() ? "name the right one 'label'" : "keep only one"));
  }
  if (!found.named.empty() && !found.others.empty()) {
    grid.remarks.warn(fmt::format("{}: took {} as the label for its name, and not {}", grid.name,
                                  list_columns(grid, best), list_columns(grid, found.others)));
  }
  return best.empty() ? std::nullopt : std::optional(best[0]);
}

}  // namespace

bool is_label_name(std::string_view plain) { return std::ranges::count(label_names, plain) > 0; }

bool holds_both_labels(const Grid& grid, std::size_t column) {
  const LabelTally tally = tally_labels(grid, column);
  return tally.holds_labels() && tally.has_both() && tally.other_words == 0;
}

void apply_labels(IdPairs& pairs, Listing listing) {
  Grid& grid = pairs.grid;
  if (grid.rows == 0) {
    return;
  }
  const LabelColumns found = pairs.lists_clusters ? LabelColumns() : find_label_columns(pairs, listing);
  const std::optional<std::size_t> label = choose_label(grid, found);
  pairs.label = label ? label_column_name(grid, *label) : "";
  const Buffer<std::string_view> labels = label ? grid.column(*label) : Buffer<std::string_view>();
  std::vector columns{&pairs.a, &pairs.b, &pairs.tables.front(), &pairs.tables.back()};
  std::erase_if(columns, [](const auto* column) { return column->empty(); });
  std::size_t kept = 0;
  for (std::size_t row = 0; row < grid.rows; ++row) {
    if (label && is_blank_label(labels[row])) {
      ++pairs.blank_labels;
      continue;
    }
    const std::optional<bool> positive = label ? read_label(labels[row]) : true;
    if (!positive) {
      throw InputError(grid.where(row), fmt::format("expected a label such as 1 or 0, found {} in {}",
                                                    in_quotes(labels[row]), pairs.label));
    }
    if (*positive && (pairs.a[row].empty() || (pairs.b[row].empty() && !pairs.lists_clusters))) {
      throw InputError(grid.where(row), pairs.lists_clusters ? "expected an id, found an empty cell"
                                                             : "expected two ids, found an empty cell");
    }
    if (!*positive) {
      pairs.rejected.a.push_back(pairs.a[row]);
      pairs.rejected.b.push_back(pairs.b[row]);
      for (std::size_t end = 0; end < pairs.tables.size() && !pairs.tables[end].empty(); ++end) {
        pairs.rejected.tables[end].push_back(pairs.tables[end][row]);
      }
    }
    for (Buffer<std::string_view>* column : columns) {
      (*column)[kept] = (*column)[row];
    }
    pairs.rows[kept] = static_cast<Row>(row);
    kept += *positive ? 1U : 0U;
  }
  for (Buffer<std::string_view>* column : columns) {
    column->resize(kept);
  }
  pairs.rows.resize(kept);
  if (found.named.empty() && kept < grid.rows) {
    grid.remarks.warn(
        fmt::format("{}: took {} as the label, which leaves out {}; name it 'label' if it is one, or else delete it",
                    grid.name, pairs.label, counted(grid.rows - kept, "row")));
  }
}

std::vector<Verdict> read_verdicts(IdPairs& pairs) {
  Grid& grid = pairs.grid;
  std::vector<Verdict> verdicts(grid.rows, Verdict::blank);
  if (grid.rows == 0) {
    return verdicts;
  }
  const std::optional<std::size_t> label =
      pairs.lists_clusters ? std::nullopt : choose_label(grid, find_label_columns(pairs, Listing::matches));
  if (!label) {
    throw InputError({grid.name}, "expected the columns a_id, b_id and label, with yes or no as each answer's label");
  }
  for (std::size_t row = 0; row < grid.rows; ++row) {
    const std::string_view cell = grid.cell(row, *label);
    const std::string word = plain_name(cell);
    if (is_blank_label(cell)) {
      continue;
    }
    if (trimmed(cell) == "?" || word == "unsure" || word == "maybe" || word == "skip") {
      verdicts[row] = Verdict::unsure;
      continue;
    }
    // A fraction is a score, and nobody's answer.
    const double number = number_in(cell).value_or(0);
    const std::optional<bool> is_match = number == std::trunc(number) ? read_label(cell) : std::nullopt;
    if (!is_match) {
      throw InputError(grid.where(row), fmt::format("expected yes, no, unsure or nothing in {}, found {}",
                                                    label_column_name(grid, *label), in_quotes(cell)));
    }
    if (pairs.a[row].empty() || pairs.b[row].empty()) {
      throw InputError(grid.where(row), "expected two ids, found an empty cell");
    }
    verdicts[row] = *is_match ? Verdict::yes : Verdict::no;
  }
  return verdicts;
}

bool awaits_labels(const IdPairs& pairs) {
  if (pairs.grid.rows == 0) {
    return true;
  }
  const LabelColumns found = find_label_columns(pairs, Listing::matches);
  return !pairs.lists_clusters && found.named.size() == 1 && found.others.empty() &&
         std::ranges::all_of(pairs.grid.column(found.named.front()), is_blank_label);
}

}  // namespace shallowblocker
