#include "report/record_cells.hpp"

#include <fmt/format.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <cstdint>

#include "core/printable.hpp"
#include "report/html.hpp"
#include "review/marked_words.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::html {
namespace {

// In characters. Together they bound the size of a page, whatever the records hold.
constexpr std::size_t shown_of_a_name = 40;
constexpr std::size_t shown_of_a_value = 160;
constexpr std::size_t shown_of_a_record = 400;
constexpr std::size_t searched_for_words = 5000;
constexpr std::size_t shown_columns = 12;

WordSet word_set(const Table& table, Row row) {
  return words_in(clipped(as_read(table).text(row), searched_for_words));
}

std::string with_marks(std::string_view text, const WordSet& words) {
  const MarkedText pieces = mark_words(text, [&](const std::u32string& word) { return words.contains(word); });
  std::string html;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    html += i % 2 == 1 ? "<mark>" + escaped(pieces[i]) + "</mark>" : escaped(pieces[i]);
  }
  return html;
}

std::string marked_cell(const Table& table, Row row, const WordSet& words) {
  std::string html = "<td><p><b>" + escaped(clipped(table.id(row), shown_of_a_name)) + "</b>";
  if (!table.data().stacked.empty()) {
    html += " of " + escaped(clipped(table.cell(row, table.columns().size() - 1), shown_of_a_name));
  }
  html += "</p>";
  std::size_t room = shown_of_a_record;
  std::size_t columns = 0;
  for (const std::size_t column : table.text_columns()) {
    const std::string_view value = as_read(table).value(row, column);
    if (value.empty()) {
      continue;
    }
    if (room == 0 || ++columns > shown_columns) {
      return html + "<p>…</p></td>";
    }
    const std::string shown = clipped(value, std::min(room, shown_of_a_value));
    room -= std::min<std::size_t>(room, std::ranges::count_if(shown, [](char byte) { return !U8_IS_TRAIL(byte); }));
    html += fmt::format("<p><i>{}</i> <bdi>{}</bdi></p>", escaped(clipped(table.columns()[column], shown_of_a_name)),
                        with_marks(shown, words));
  }
  return html + (columns == 0 ? "<p><i>no text</i></p></td>" : "</td>");
}

}  // namespace

std::string record_cell(const Table& table, Row row) { return marked_cell(table, row, {}); }

std::string pair_cells(const Workspace& workspace, const Pair& pair) {
  const Table& a = workspace.table(Side::a);
  const Table& b = workspace.table(Side::b);
  return marked_cell(a, pair.a, word_set(b, pair.b)) + marked_cell(b, pair.b, word_set(a, pair.a));
}

std::string pair_table(const Workspace& workspace, std::string_view last_heading, std::string_view last_class,
                       std::string_view html) {
  const bool one = workspace.deduplicating();
  return fmt::format(
      R"(<table class="records"><thead><tr><th>{}</th><th>{}</th><th class="{}">{}</th></tr></thead><tbody>)"
      "\n{}</tbody></table>\n",
      one ? "Left record" : escaped(table_label(workspace, Side::a)),
      one ? "Right record" : escaped(table_label(workspace, Side::b)), escaped(last_class), escaped(last_heading),
      html);
}

std::string table_label(const Workspace& workspace, Side side) {
  const auto file = [&](Side of) {
    const std::string& name = workspace.table(of).name();
    return workspace.table(of).data().stacked.empty() ? name.substr(name.rfind('/') + 1) : "all tables";
  };
  return workspace.deduplicating() || file(Side::a) != file(Side::b) ? file(side) : workspace.table(side).name();
}

}  // namespace shallowblocker::html
