#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <span>

#include "core/phrases.hpp"
#include "files/limits.hpp"
#include "formats/column_names.hpp"
#include "formats/delimited.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t sample_rows = 100;
constexpr std::size_t sample_bytes = std::size_t{1} << 16U;
constexpr std::size_t most_title_rows = 30;

/// In order of preference. The first few are the usual ones, which need less evidence.
constexpr std::array<std::string_view, 18> separators{"\t", ",", ";", "|", "\x01", "\x1f", "||", "|~|", "~|~",
                                                      "::", "%", "^", "~", "§",    "¦",    "#",  "@",   ":"};
constexpr std::size_t usual_separators = 6;

struct SampleRow {
  UnreadText from;
  UnreadText after;
  std::vector<std::string> cells;
  std::size_t filled = 0;  ///< Cells up to the last that is not empty.
  std::size_t held = 0;    ///< Cells that are not empty.
  bool follows_gap = false;
};

/// The first rows that hold anything, as one dialect reads them.
std::vector<SampleRow> read_sample(const std::string& name, UnreadText unread, const Dialect& dialect) {
  const char* const start = unread.text.data();
  const RowScanner scanner(dialect, start + unread.text.size());
  std::vector<SampleRow> rows;
  bool gap = false;
  while (!unread.text.empty() && rows.size() < sample_rows &&
         (rows.size() < 3 || static_cast<std::size_t>(unread.text.data() - start) < sample_bytes)) {
    CellBlock block;
    block.base = unread.text.data();
    const RowScanner::ScannedRow scanned = scanner.scan(block.base, 0, block);
    const auto size = static_cast<std::size_t>(scanned.next - block.base);
    check_record_size({name, unread.line}, size);
    SampleRow row{unread, {unread.text.substr(size), unread.line + scanned.lines}, {}, scanned.filled, 0, gap};
    unread = row.after;
    for (const Extent cell : block.cells) {
      row.cells.emplace_back(trimmed(block.view(cell).substr(0, 1024)));
      row.held += row.cells.back().empty() ? 0U : 1U;
    }
    gap = row.held == 0;
    if (!gap) {
      rows.push_back(std::move(row));
    }
  }
  return rows;
}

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

/// What speaks for and against a row being the header of the rows below it.
struct HeaderSigns {
  std::size_t names = 0;      ///< Cells that are well-known names.
  std::size_t contrasts = 0;  ///< Words above columns of numbers.
  std::size_t values = 0;     ///< Cells like those below them.

  [[nodiscard]] bool evident() const { return names > 0 || contrasts > values; }
  [[nodiscard]] bool unlikely() const { return !evident() && values > 0; }
};

HeaderSigns header_signs(std::span<const SampleRow> rows) {
  HeaderSigns signs;
  for (std::size_t column = 0; column < std::min<std::size_t>(rows[0].cells.size(), 100); ++column) {
    const std::string& cell = rows[0].cells[column];
    if (cell.empty()) {
      continue;
    }
    const std::string shape = shape_of(cell);
    std::size_t below = 0;
    std::size_t alike = 0;
    std::size_t with_digits = 0;
    for (const SampleRow& row : rows.subspan(1, std::min<std::size_t>(rows.size() - 1, 30))) {
      if (column < row.cells.size() && !row.cells[column].empty()) {
        ++below;
        alike += shape_of(row.cells[column]) == shape ? 1U : 0U;
        with_digits += has_digit(row.cells[column]) ? 1U : 0U;
      }
    }
    const bool is_name = is_column_name(cell);
    const bool is_number = has_digit(cell) && shape.find_first_not_of("0+-.,") == std::string::npos;
    if (is_number || (is_name ? alike * 2 > below : alike > 0)) {
      ++signs.values;
    } else if (is_name) {
      ++signs.names;
    } else if (below > 1 && with_digits == below && rows[0].cells.size() > 1) {
      ++(has_digit(cell) ? signs.values : signs.contrasts);
    }
  }
  return signs;
}

/// The sample as one separator splits it.
struct Reading {
  Dialect dialect;
  std::vector<SampleRow> rows;
  std::size_t first = 0;  ///< The header, or the first record. Above it are titles.
  HeaderSigns signs;
  double fit = 0;  ///< The share of rows that have as many values as the first.
};

/// The first row that spans the table, unless a row near it is more plainly the header.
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
    const std::size_t names = eligible ? header_signs(rows.subspan(i)).names : 0;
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

Reading read_with(const std::string& name, UnreadText unread, Dialect dialect, bool find_titles) {
  Reading reading;
  reading.rows = read_sample(name, unread, dialect);
  reading.dialect = std::move(dialect);
  if (!reading.rows.empty()) {
    reading.first = find_titles ? find_first_row(reading.rows) : 0;
    const auto rows = std::span<const SampleRow>(reading.rows).subspan(reading.first);
    reading.signs = header_signs(rows);
    const auto fitting = std::ranges::count_if(rows, [&](const SampleRow& row) {
      return row.cells.size() >= rows[0].filled && row.filled <= rows[0].cells.size();
    });
    reading.fit = static_cast<double>(fitting) / static_cast<double>(rows.size());
  }
  return reading;
}

/// Whether the separator is only punctuation, as in a list of `Smith, John`.
bool is_punctuation(const Reading& reading) {
  const std::string& separator = reading.dialect.separator;
  const std::string_view text = reading.rows[reading.first].from.text.substr(0, 1024);
  const std::size_t at = text.find(separator);
  return separator != "\t" && separator != "|" && at != text.npos && text.substr(at + separator.size(), 1) == " ";
}

/// How well a reading explains the sample; 0 if the file is better taken as one column.
double merit(const Reading& reading, bool usual, bool tabular, bool one_name_on_top) {
  if (reading.rows.empty() || reading.rows[reading.first].cells.size() < 2) {
    return 0;
  }
  const SampleRow& first = reading.rows[reading.first];
  const std::size_t rows = reading.rows.size() - reading.first;
  const bool titled = reading.first > 0;
  const bool named = reading.signs.names > 0;
  bool believable = false;
  if (named) {
    believable = (usual && !titled) || (reading.fit > 0.5 && (rows > 1 || first.held == reading.signs.names));
  } else if (!usual) {
    believable = !titled && reading.fit == 1 && rows > 2 && first.held > 2 && reading.signs.evident();
  } else if (titled) {
    believable = !one_name_on_top && reading.fit >= 0.9 && rows > 1 && !is_punctuation(reading);
  } else {
    believable = tabular || (reading.fit > 0.6 && (reading.signs.evident() || !is_punctuation(reading)));
  }
  const double held = static_cast<double>(first.held) / static_cast<double>(first.cells.size());
  return believable ? 1 + reading.fit + (named ? 1 : 0) + (usual ? 0.05 : 0) + (titled ? 0 : 0.1) + held / 2 +
                          (is_punctuation(reading) ? 0 : 0.02)
                    : 0;
}

Reading choose_reading(const std::string& name, UnreadText unread, Dialect dialect, bool find_titles, bool tabular) {
  Reading best = read_with(name, unread, dialect, false);
  const bool one_name_on_top = best.signs.names > 0;
  const std::string_view head = unread.text.substr(0, sample_bytes);
  double best_merit = 0;
  for (std::size_t i = 0; i < separators.size(); ++i) {
    if (head.find(separators[i]) == std::string_view::npos || separators[i][0] == dialect.quote) {
      continue;
    }
    dialect.separator = separators[i];
    Reading reading = read_with(name, unread, dialect, find_titles);
    if (const double value = merit(reading, i < usual_separators, tabular, one_name_on_top); value > best_merit) {
      best_merit = value;
      best = std::move(reading);
    }
  }
  return best;
}

/// Takes a first line such as `sep=;`, which Excel obeys, off the passage.
std::optional<std::string> take_declared_separator(UnreadText& unread) {
  std::string_view line = unread.text.substr(0, unread.text.find_first_of("\r\n"));
  if (line.size() > 2 && line.starts_with('"') && line.ends_with('"')) {
    line = line.substr(1, line.size() - 2);
  }
  if (line.size() < 5 || lower_case(line.substr(0, 4)) != "sep=" || line[4] == '"' ||
      static_cast<unsigned char>(line[4]) >= 0x80 || line.find_first_not_of(line[4], 4) != line.npos) {
    return std::nullopt;
  }
  unread.skip_lines(1);
  return std::string(1, line[4]);
}

char guess_quote(std::string_view text) {
  const std::string_view line = trimmed(text.substr(0, text.find_first_of("\r\n")));
  const bool wrapped = line.starts_with('\'') && line.ends_with('\'') && line.find('"') == line.npos;
  return wrapped && std::ranges::count(line, '\'') >= 4 ? '\'' : '"';
}

bool decide_header(Grid& grid, const Reading& reading, Content content, bool tabular) {
  const SampleRow& first = reading.rows[reading.first];
  const bool one_column = reading.dialect.separator.empty();
  if (reading.signs.evident() || content == Content::pairs) {
    return reading.signs.evident();
  }
  const std::string& cell = first.cells[0];
  const bool header = !reading.signs.unlikely() && (!one_column || (tabular && cell.find(' ') == cell.npos));
  if (header || tabular || !one_column) {
    const std::string_view text = first.from.text;
    grid.remarks.warnings.push_back(fmt::format("{}:{}: took {} as {}; give --header {} if it is {}", grid.name,
                                                first.from.line, in_quotes(text.substr(0, text.find_first_of("\r\n"))),
                                                header ? "the header" : "a record", header ? "false" : "true",
                                                header ? "a record" : "the header"));
  }
  return header;
}

/// The dashes that database clients and Markdown draw under a header.
bool is_rule(const SampleRow& row) {
  return row.from.text.substr(0, 8).find("--") != std::string_view::npos &&
         std::ranges::all_of(row.cells,
                             [](const std::string& cell) { return cell.find_first_not_of("-+:") == cell.npos; });
}

std::string describe(const Dialect& dialect) {
  for (const auto& [separator, words] :
       {std::pair{"", "one record a line"}, std::pair{",", "comma-separated"}, std::pair{";", "semicolon-separated"},
        std::pair{"\t", "tab-separated"}, std::pair{"|", "pipe-separated"}}) {
    if (dialect.separator == separator) {
      return words;
    }
  }
  return "separated by " + in_quotes(dialect.separator);
}

}  // namespace

Layout find_layout(Grid& grid, UnreadText unread, const ReadOptions& options, Content content, bool tabular) {
  const bool plain_list = options.format == TableFormat::lines;
  tabular = tabular || options.format == TableFormat::delimited || content == Content::pairs;
  std::optional<std::string> separator = plain_list ? "" : take_declared_separator(unread);
  separator = options.separator && !plain_list ? options.separator : separator;

  Dialect dialect{separator.value_or(""), options.quote.value_or(plain_list ? '\0' : guess_quote(unread.text)), {}};
  if (options.escape) {
    dialect.backslash = options.escape == '\\';
  }
  if (dialect.separator.find(dialect.quote) != std::string::npos) {
    throw InputError({grid.name}, "the separator and the quote must differ");
  }
  const bool find_titles = !options.skip_lines && options.header.value_or(true) && separator != "";
  const Reading reading = separator ? read_with(grid.name, unread, dialect, find_titles)
                                    : choose_reading(grid.name, unread, dialect, find_titles, tabular);
  if (reading.rows.empty()) {
    throw InputError({grid.name}, "holds no values");
  }
  const SampleRow& first = reading.rows[reading.first];
  check_width({grid.name, first.from.line}, first.cells.size());
  if (reading.first > 0) {
    const std::string_view title = reading.rows[0].from.text;
    (reading.signs.names > 0 ? grid.remarks.notes : grid.remarks.warnings)
        .push_back(fmt::format("{}: skipped {} above the header, starting with {}; --skip-lines sets how many",
                               grid.name, counted(first.from.line - unread.line, "line"),
                               in_quotes(title.substr(0, title.find_first_of("\r\n")))));
  }

  grid.has_header = options.header ? *options.header : !plain_list && decide_header(grid, reading, content, tabular);
  Layout layout{reading.dialect, grid.has_header ? first.after : first.from, options.quote.has_value()};
  if (grid.has_header) {
    grid.columns = first.cells;
    if (reading.first + 1 < reading.rows.size() && is_rule(reading.rows[reading.first + 1])) {
      layout.records = reading.rows[reading.first + 1].after;
    }
  } else if (layout.dialect.separator.empty()) {
    grid.columns = {"text"};
    // In a plain list a quote is text, and must not join lines.
    layout.dialect.quote = tabular || options.quote ? layout.dialect.quote : '\0';
  } else {
    grid.columns.resize(first.cells.size());
  }
  grid.description += ", " + describe(layout.dialect) + (grid.has_header ? "" : ", no header");
  return layout;
}

}  // namespace shallowblocker
