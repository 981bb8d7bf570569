#include "tables/text/find_header.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t most_title_rows = 30;

/// A cell with each run of digits as `0`, so that `rec-12` and `rec-345` are alike.
std::string shape_of(std::string_view cell) {
  std::string shape;
  for (const char c : cell) {
    const bool digit = c >= '0' && c <= '9';
    if (!digit || !shape.ends_with('0')) {
      shape += digit ? '0' : c;
    }
  }
  return shape;
}

bool has_digit(std::string_view cell) { return cell.find_first_of("0123456789") != std::string_view::npos; }

bool starts_with_year(std::string_view cell) {
  return (cell.starts_with("19") || cell.starts_with("20")) && cell.size() >= 4 &&
         std::min(cell.find_first_not_of("0123456789"), cell.size()) == 4;
}

/// How the cells below a cell compare with it.
struct CellsBelow {
  std::size_t count = 0;
  std::size_t alike = 0;
  std::size_t with_digits = 0;
  std::size_t with_years = 0;
  std::size_t with_capitals = 0;
  std::size_t as_long = 0;
};

CellsBelow look_below(std::span<const SampleRow> rows, std::size_t column) {
  const std::string& top = rows[0].cells[column];
  const std::string shape = shape_of(top);
  CellsBelow below;
  for (const SampleRow& row : rows.subspan(1, std::min<std::size_t>(rows.size() - 1, 30))) {
    if (column < row.cells.size() && !row.cells[column].empty()) {
      const std::string& cell = row.cells[column];
      ++below.count;
      below.alike += shape_of(cell) == shape ? 1U : 0U;
      below.with_digits += has_digit(cell) ? 1U : 0U;
      below.with_years += starts_with_year(cell) ? 1U : 0U;
      below.with_capitals += letter_case(cell) != LetterCase::lower ? 1U : 0U;
      below.as_long += cell.size() == top.size() && !has_digit(cell) ? 1U : 0U;
    }
  }
  return below;
}

/// Whether a well-known name could as well be one more of the values below it.
bool could_be_a_value(const std::string& name, const CellsBelow& below) {
  // Idaho's code, or Pakistan's.
  if (name == "ID" || name == "PK") {
    return below.as_long * 2 > below.count;
  }
  const bool stands_out = letter_case(name) == LetterCase::lower && below.with_capitals * 2 >= below.count;
  return !is_only_a_column_name(name) && !stands_out && below.with_digits * 2 <= below.count;
}

}  // namespace

HeaderSigns header_signs(std::span<const SampleRow> rows) {
  HeaderSigns signs;
  // Beside a well-known name, `Q1` and `2019` above numbers are names too. With none they are more likely values.
  std::size_t numbered = 0;
  for (std::size_t column = 0; column < std::min<std::size_t>(rows[0].cells.size(), 100); ++column) {
    const std::string& cell = rows[0].cells[column];
    if (cell.empty()) {
      continue;
    }
    const CellsBelow below = look_below(rows, column);
    const bool is_name = is_column_name(cell);
    const bool is_number = has_digit(cell) && shape_of(cell).find_first_not_of("0+-.,") == std::string::npos;
    if (is_number && starts_with_year(cell) && below.with_years * 2 < below.with_digits) {
      ++numbered;
    } else if (is_number || (is_name ? below.alike * 2 > below.count : below.alike > 0)) {
      ++signs.values;
    } else if (is_name) {
      ++signs.names;
      signs.sure_names += could_be_a_value(cell, below) ? 0U : 1U;
    } else if (below.count > 1 && below.with_digits == below.count && rows[0].cells.size() > 1) {
      ++(has_digit(cell) ? numbered : signs.contrasts);
    }
  }
  signs.values += signs.names == 0 ? numbered : 0;
  return signs;
}

std::size_t find_first_row(std::span<const SampleRow> rows) {
  std::map<std::size_t, std::size_t> widths;
  for (const SampleRow& row : rows) {
    ++widths[row.filled];
  }
  const std::size_t usual =
      std::max_element(widths.rbegin(), widths.rend(), [](auto x, auto y) { return x.second < y.second; })->first;
  const auto spans = [&](const SampleRow& row) {
    return row.filled >= usual && row.held + (row.cells[0].empty() ? 1 : 0) >= usual && !row.cells[0].starts_with("# ");
  };
  const std::size_t candidates = std::min(rows.size(), most_title_rows);
  const auto spanning = static_cast<std::size_t>(std::ranges::find_if(rows.first(candidates), spans) - rows.begin());

  std::size_t best = 0;
  std::size_t most_names = 0;
  for (std::size_t i = 0; i < candidates; ++i) {
    const bool eligible = i == spanning || (rows[i].held > 1 && (i < spanning || rows[i].follows_gap));
    const HeaderSigns signs = eligible ? header_signs(rows.subspan(i)) : HeaderSigns{};
    const std::size_t names = (i == 0 ? signs.named() : signs.evident()) ? signs.names : 0;
    if (i > spanning ? names == rows[i].held && names > most_names : names > 0 && names >= most_names) {
      best = i;
      most_names = names;
    }
  }
  const auto is_title = [](const SampleRow& row) { return row.cells.size() == 1 || row.held == 1; };
  if (most_names == 0 && spanning < candidates && !header_signs(rows.subspan(spanning)).unlikely() &&
      (std::ranges::all_of(rows.first(spanning), is_title) || rows[spanning].follows_gap)) {
    return spanning;
  }
  return best;
}

bool all_start_quoted(std::span<const SampleRow> rows, char quote) {
  return std::ranges::all_of(rows, [&](const SampleRow& row) { return row.from.text.starts_with(quote); });
}

bool lacks_first_name(std::span<const SampleRow> rows, const Dialect& dialect) {
  const std::size_t width = rows[0].cells.size() + 1;
  const auto records = rows.subspan(1);
  if (records.empty() || records[0].follows_gap || rows[0].held + 1 != width) {
    return false;
  }
  std::set<std::string_view> row_names;
  std::size_t full = 0;
  bool numbers = true;
  for (const SampleRow& row : records) {
    if (row.cells.size() != width || row.cells[0].empty() || !row_names.insert(row.cells[0]).second) {
      return false;
    }
    full += row.filled == width ? 1U : 0U;
    numbers = numbers && shape_of(row.cells[0]) == "0";
  }
  std::vector<SampleRow> aligned(rows.begin(), rows.end());
  aligned[0].cells.emplace(aligned[0].cells.begin());
  if (full == 0 || header_signs(aligned).unlikely() || (!numbers && header_signs(records).evident())) {
    return false;
  }
  if (all_start_quoted(rows, dialect.quote)) {
    return numbers || width > 2;
  }
  // With nothing in quotes, the value too many may as well come of a comma in the text, as in `7,Smith, John`.
  const auto has_padding = [&](const SampleRow& row) {
    return row.from.text.substr(0, row.from.text.size() - row.after.text.size()).find(dialect.separator + ' ') !=
           std::string_view::npos;
  };
  const bool shifts_ids = id_name(rows[0].cells[0]) != IdName::none && !has_digit(records[0].cells[1]);
  return width > 2 && full == records.size() && (numbers || dialect.separator == "\t") && !shifts_ids &&
         !std::ranges::all_of(records, has_padding);
}

}  // namespace shallowblocker
