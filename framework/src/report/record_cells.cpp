#include "report/record_cells.hpp"

#include <fmt/format.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <cstdint>
#include <set>

#include "core/printable.hpp"
#include "report/html.hpp"
#include "shallowblocker/text.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::html {
namespace {

// In characters. Together they bound the size of a page, whatever the records hold.
constexpr std::size_t shown_of_a_name = 40;
constexpr std::size_t shown_of_a_value = 160;
constexpr std::size_t shown_of_a_record = 400;
constexpr std::size_t searched_for_words = 5000;
constexpr std::size_t shown_columns = 12;

using WordSet = std::set<std::u32string>;

/// Calls `visit(piece, folded)` for each word and each other character, for which `folded` is empty.
template <typename Visit>
void for_pieces(std::string_view text, const Visit& visit) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(text.data());
  const auto read = [&](std::size_t& position) {
    UChar32 character = 0;
    U8_NEXT_OR_FFFD(bytes, position, text.size(), character);
    return classify(static_cast<char32_t>(character));
  };
  for (std::size_t end = 0; end < text.size();) {
    const std::size_t start = end;
    const CharacterClass kind = read(end);
    for (std::size_t next = end; kind == CharacterClass::letter && next < text.size() && read(next) == kind;) {
      end = next;
    }
    std::u32string folded;
    if (kind == CharacterClass::letter || kind == CharacterClass::unspaced) {
      normalize(text.substr(start, end - start), {}, folded);
    }
    visit(text.substr(start, end - start), folded);
  }
}

WordSet word_set(const Table& table, Row row) {
  WordSet words;
  for_pieces(clipped(as_read(table).text(row), searched_for_words),
             [&](std::string_view /*piece*/, const std::u32string& folded) { words.insert(folded); });
  words.erase(U"");
  return words;
}

std::string with_marks(std::string_view text, const WordSet& words) {
  std::string html;
  for_pieces(text, [&](std::string_view piece, const std::u32string& folded) {
    html += words.contains(folded) ? "<mark>" + escaped(piece) + "</mark>" : escaped(piece);
  });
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
