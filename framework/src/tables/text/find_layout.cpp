#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

#include "core/phrases.hpp"
#include "files/limits.hpp"
#include "tables/text/delimited.hpp"
#include "tables/text/find_header.hpp"

namespace shallowblocker {
namespace {

/// In order of preference. The first few are the usual ones, which need less evidence.
constexpr std::array<std::string_view, 18> separators{"\t", ",", ";", "|", "\x01", "\x1f", "||", "|~|", "~|~",
                                                      "::", "%", "^", "~", "§",    "¦",    "#",  "@",   ":"};
constexpr std::size_t usual_separators = 6;

/// The sample as one separator splits it.
struct Reading {
  Dialect dialect;
  std::vector<SampleRow> rows;
  std::size_t first = 0;       ///< The header, or the first record. Above it are titles.
  bool has_row_names = false;  ///< The header lacked a name for them, and has been given an empty one.
  HeaderSigns signs;
  double fit = 0;  ///< The share of rows that have as many values as the first.
};

Reading read_with(const std::string& name, UnreadText unread, Dialect dialect, bool find_titles) {
  Reading reading;
  reading.rows = read_sample(name, unread, dialect);
  reading.dialect = std::move(dialect);
  if (!reading.rows.empty()) {
    reading.has_row_names = !reading.dialect.separator.empty() && lacks_first_name(reading.rows, reading.dialect);
    if (SampleRow& header = reading.rows[0]; reading.has_row_names) {
      header.cells.emplace(header.cells.begin());
      ++header.filled;
    }
    reading.first = find_titles && !reading.has_row_names ? find_first_row(reading.rows) : 0;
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
  const bool named = reading.signs.named();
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
  const bool one_name_on_top = best.signs.named();
  const std::string_view head = unread.text.substr(0, sample_bytes);
  double best_merit = 0;
  // R's write.table() puts spaces between quoted names.
  if (const std::string_view line = unread.first_line();
      line.starts_with('"') && line.find("\" \"") != line.npos && dialect.quote == '"') {
    Reading spaced = read_with(name, unread, {" ", dialect.quote, dialect.backslash}, false);
    if (spaced.fit == 1 && spaced.rows.size() > 1 && all_start_quoted(spaced.rows, '"') &&
        std::ranges::count(line, '"') == 2 * static_cast<std::ptrdiff_t>(spaced.rows[0].held)) {
      best_merit = merit(spaced, true, true, false);
      best = std::move(spaced);
    }
  }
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
  std::string_view line = unread.first_line();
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

char guess_quote(UnreadText unread) {
  const std::string_view line = trimmed(unread.first_line());
  const bool wrapped = line.starts_with('\'') && line.ends_with('\'') && line.find('"') == line.npos;
  return wrapped && std::ranges::count(line, '\'') >= 4 ? '\'' : '"';
}

/// The text below the comments at its top; all of it if there are none, or nothing else.
UnreadText below_comments(UnreadText unread) {
  const auto is_comment = [](std::string_view line) {
    return line.starts_with('#') || line.starts_with("//") || line.starts_with("-- ") || line == "--" ||
           line.starts_with("% ") || line == "%" || (line.starts_with("/*") && line.ends_with("*/"));
  };
  UnreadText below = unread;
  for (UnreadText rest = unread; !rest.text.empty();) {
    const std::string_view line = trimmed(rest.first_line());
    if (!line.empty() && !is_comment(line)) {
      return below;
    }
    rest.skip_lines(1);
    below = line.empty() ? below : rest;
  }
  return unread;
}

/// Where the comments above `reading` end in lines that are split as its rows are, like `#id,name` or `#17,Acme`.
UnreadText first_row_like_comment(const std::string& name, UnreadText comments, const Reading& reading) {
  const SampleRow& first = reading.rows[reading.first];
  UnreadText start = comments;
  while (comments.line < reading.rows[0].from.line) {
    const std::string_view line = trimmed(comments.first_line());
    const Dialect& dialect = reading.dialect;
    const std::vector<SampleRow> row = read_sample(name, {comments.first_line(), comments.line}, dialect);
    const bool fits = row.empty() || (dialect.separator.empty() ? line.size() > 1 && line.find(' ') == line.npos
                                                                : row[0].cells.size() == first.cells.size());
    comments.skip_lines(1);
    start = fits ? start : comments;
  }
  return start;
}

/// Says what lay between `top` and the first row: with a warning, if a record could be among it.
void report_skipped_lines(Grid& grid, UnreadText top, const Reading& reading, bool doubtful_comments) {
  const std::size_t lines = reading.rows[reading.first].from.line - top.line;
  while (trimmed(top.first_line()).empty() && !top.text.empty()) {
    top.skip_lines(1);
  }
  const bool doubtful =
      doubtful_comments || !(reading.signs.named() && reading.signs.certain()) ||
      std::ranges::any_of(std::span(reading.rows).first(reading.first), [](const auto& row) { return row.held > 1; });
  grid.remarks.messages.push_back(
      {doubtful ? Message::Level::warning : Message::Level::note,
       fmt::format("{}: skipped {} above the {}, starting with {}; --skip-lines sets how many", grid.name,
                   counted(lines, "line"), grid.has_header ? "header" : "records", in_quotes(top.first_line()))});
}

/// Sparse rows are titles only if the row below them is evidently a header, or a blank line sets them apart.
void refuse_doubtful_titles(const std::string& name, const Reading& reading) {
  const SampleRow& first = reading.rows[reading.first];
  if (reading.first == 0 || reading.signs.evident() || reading.signs.named() || first.follows_gap) {
    return;
  }
  if (const SampleRow& above = reading.rows[reading.first - 1]; above.cells.size() >= first.filled) {
    throw InputError({name, above.from.line},
                     fmt::format("{} could be a title or a record; give --skip-lines {} if the header is the line "
                                 "below it, or --header false if there is no header",
                                 in_quotes(above.from.first_line()), first.from.line - 1));
  }
}

bool decide_header(Grid& grid, const Reading& reading, Content content, bool tabular) {
  const SampleRow& first = reading.rows[reading.first];
  const HeaderSigns& signs = reading.signs;
  const bool one_column = reading.dialect.separator.empty();
  if (signs.certain() || reading.has_row_names) {
    return true;
  }
  if (content == Content::pairs) {
    return signs.evident() || signs.named();
  }
  const std::string& cell = first.cells[0];
  const bool header = signs.named() || (!signs.unlikely() && (!one_column || (tabular && cell.find(' ') == cell.npos)));
  if (header || tabular || !one_column) {
    grid.remarks.warn(fmt::format("{}:{}: took {} as {}; give --header {} if it is {}", grid.name, first.from.line,
                                  in_quotes(first.from.first_line()), header ? "the header" : "a record",
                                  header ? "false" : "true", header ? "a record" : "the header"));
  }
  return header;
}

void report_row_names(Grid& grid, const Reading& reading) {
  const bool is_sure = all_start_quoted(reading.rows, reading.dialect.quote);
  grid.remarks.messages.push_back(
      {is_sure ? Message::Level::note : Message::Level::warning,
       fmt::format("{}:{}: the header is one name short, so the first column is taken as row names, as R "
                   "writes them; add the name to the header if another column lacks it",
                   grid.name, reading.rows[0].from.line)});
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

  const bool find_titles = !options.skip_lines && options.header.value_or(true) && separator != "";
  const auto read_from = [&](UnreadText start) {
    Dialect dialect{separator.value_or(""), options.quote.value_or(plain_list ? '\0' : guess_quote(start)), {}};
    if (options.escape) {
      dialect.backslash = options.escape == '\\';
    }
    if (dialect.separator.find(dialect.quote) != std::string::npos) {
      throw InputError({grid.name}, "the separator and the quote must differ");
    }
    return separator ? read_with(grid.name, start, dialect, find_titles)
                     : choose_reading(grid.name, start, dialect, find_titles, tabular);
  };
  UnreadText start = find_titles ? below_comments(unread) : unread;
  Reading reading = read_from(start);
  bool doubtful_comments = false;
  if (start.line > unread.line && !reading.rows.empty()) {
    const bool has_sure_header = reading.signs.named() && reading.signs.certain();
    if (reading.dialect.separator.empty() && !has_sure_header) {
      // Nothing tells a comment from a record in a plain list, which may start with `#1 Auto Parts`.
      start = unread;
      reading = read_with(grid.name, start, reading.dialect, false);
    } else {
      const UnreadText row_like = first_row_like_comment(grid.name, unread, reading);
      doubtful_comments = row_like.line < start.line;
      if (doubtful_comments && !has_sure_header) {
        start = row_like;
        reading = read_from(start);
      }
    }
  }
  if (reading.rows.empty()) {
    throw InputError({grid.name}, "holds no values");
  }
  const SampleRow& first = reading.rows[reading.first];
  check_width({grid.name, first.from.line}, first.cells.size());

  if (!options.header) {
    refuse_doubtful_titles(grid.name, reading);
  }
  grid.has_header = options.header ? *options.header : !plain_list && decide_header(grid, reading, content, tabular);
  if (reading.first > 0 || start.line > unread.line) {
    report_skipped_lines(grid, unread, reading, doubtful_comments);
  }
  if (reading.has_row_names && grid.has_header) {
    report_row_names(grid, reading);
  }
  Layout layout{reading.dialect, grid.has_header ? first.after : first.from, options.quote.has_value()};
  if (grid.has_header && !options.header && !reading.signs.evident() && !reading.has_row_names) {
    layout.doubtful_header = first.from.line;
  }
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
