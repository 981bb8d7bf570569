#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "files/file_names.hpp"
#include "files/growing_bytes.hpp"
#include "tables/reading/foreign_formats.hpp"
#include "tables/text/delimited.hpp"
#include "tables/text/grid.hpp"
#include "tables/text/json_records.hpp"

namespace shallowblocker {
namespace {

std::string_view first_line_of(std::string_view text) { return text.substr(0, text.find_first_of("\r\n")); }

/// Drops the last line if it is no data: the end of a code fence, or a database client's count of rows.
void drop_footer(Grid& grid, std::string_view& text, bool fenced) {
  if (text.ends_with('\x1a')) {
    text.remove_suffix(1);
  }
  const std::string_view body = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
  const std::size_t start = body.find_last_of("\r\n") + 1;
  const std::string_view line = body.substr(start);
  const std::size_t digits_end = line.find_first_not_of("0123456789", 1);
  const std::string_view words =
      line.starts_with('(') && digits_end > 1 && digits_end < line.size() ? line.substr(digits_end) : "";
  if (words == " rows)" || words == " row)" || words == " rows affected)") {
    grid.remarks.note(fmt::format("{}: skipped the last line, {}", grid.name, in_quotes(line)));
    text = text.substr(0, start);
  } else if (fenced && line == "```") {
    text = text.substr(0, start);
  }
}

bool looks_like_json(std::string_view text, std::string_view extension) {
  text = trimmed(text);
  while (text.starts_with("//")) {
    text = trimmed(text.substr(first_line_of(text).size()));
  }
  if (extension == "json" || extension == "jsonl" || extension == "ndjson") {
    return text.starts_with('{') || text.starts_with('[');
  }
  const std::string_view rest = trimmed(text.substr(std::min<std::size_t>(text.size(), 1)));
  return (text.starts_with('{') && (rest.starts_with('"') || rest.starts_with('}'))) ||
         (text.starts_with('[') && (rest.starts_with('{') || rest.starts_with('"') || rest == "]"));
}

}  // namespace

Grid decode_grid(const std::string& name, Buffer<char> bytes, const ReadOptions& options) {
  Grid grid;
  grid.name = name;
  refuse_foreign_bytes(name, {bytes.data(), bytes.size()});
  grid.description = decode_in_place(name, bytes, options.encoding, grid.remarks);
  grid.text = std::move(bytes);
  return grid;
}

void parse_text(Grid& grid, const ReadOptions& options, Content content, const std::string& extension) {
  const std::string& name = grid.name;
  const std::size_t size = grid.text.size();
  grid.text.resize(size + text_padding);

  UnreadText unread{{grid.text.data(), size}, 1};
  const bool fenced = !options.skip_lines && unread.text.starts_with("```");
  unread.skip_lines(options.skip_lines.value_or(fenced ? 1 : 0));
  drop_footer(grid, unread.text, fenced);
  // The scanners stop at a line end, so they need not watch for the end of the text.
  std::fill(grid.text.begin() + (unread.text.data() + unread.text.size() - grid.text.data()), grid.text.end(), '\n');

  if (trimmed(unread.text).empty()) {
    // No pairs in JSON Lines are no bytes.
    if (content == Content::pairs) {
      return;
    }
    throw InputError({name}, unread.line > 1 ? "has nothing below the lines that were skipped" : "is empty");
  }
  const bool is_json = options.format ? options.format == TableFormat::json
                                      : !options.separator && looks_like_json(unread.text, extension);
  if (!options.format && !options.separator && !is_json) {
    refuse_foreign_text(name, unread.text);
  }
  if (is_json) {
    parse_json(grid, unread, options.sheet);
  } else {
    const bool tabular = extension == "csv" || extension == "tsv" || extension == "tab" || extension == "psv";
    parse_delimited(grid, find_layout(grid, unread, options, content, tabular));
  }
}

Grid parse_grid(const std::string& name, Buffer<char> bytes, const ReadOptions& options, Content content,
                const std::optional<std::string>& inner_extension) {
  Grid grid = decode_grid(name, std::move(bytes), options);
  parse_text(grid, options, content, inner_extension.value_or(extension_of(name)));
  return grid;
}

}  // namespace shallowblocker
