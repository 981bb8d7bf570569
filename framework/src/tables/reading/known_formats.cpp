#include "tables/reading/known_formats.hpp"

#include "core/phrases.hpp"
#include "tables/reading/unpack.hpp"
#include "tables/text/grid.hpp"
#include "tables/text/unread_text.hpp"

namespace shallowblocker {
namespace {

using namespace std::string_view_literals;

/// `TY  - JOUR`, `PMID- 123` or `@article{key,`
bool opens_reference(std::string_view line) {
  const std::string start = lower_case(line.substr(0, 32));
  const std::size_t type_end = start.find_first_not_of("abcdefghijklmnopqrstuvwxyz", 1);
  const std::string_view after = type_end > 3 && type_end < line.size() ? trimmed(line.substr(type_end)) : "";
  const bool opens_entry = after.starts_with('{') || (after.starts_with('(') && after.ends_with(','));
  return line.starts_with("TY  -") || line.starts_with("TY - ") || line.starts_with("PMID- ") ||
         (line.starts_with('@') && opens_entry);
}

}  // namespace

std::optional<std::string> binary_format_of(InputFile& file) {
  const std::string head = file.head();
  if (head.starts_with("PAR1\x15") || (head.starts_with("PAR1") && head.find('\0') != std::string::npos)) {
    return "parquet";
  }
  if (head.starts_with("ARROW1\0"sv) || head.starts_with("\xff\xff\xff\xff")) {
    return "arrow";
  }
  if (head.starts_with("SQLite format 3\0"sv) || (head.size() > 16 && head.substr(8, 4) == "DUCK" && head[15] == 0)) {
    return "database";
  }
  const bool is_workbook =
      head.starts_with("\xd0\xcf\x11\xe0") || (head.starts_with("PK") && is_zipped_workbook(file.name(), file.bytes()));
  return is_workbook ? std::optional("workbook") : std::nullopt;
}

bool holds_references(std::string_view text, const std::string& extension) {
  const bool is_named_so = extension == "ris" || extension == "nbib" || extension == "bib" || extension == "bibtex";
  // Exports often have a few lines about themselves on top. But a cell of a table may hold a reference.
  std::size_t lines_left = is_named_so ? SIZE_MAX : extension == "csv" || extension == "tsv" ? 1 : 8;
  for (UnreadText rest{text.substr(0, 1U << 16U)}; !rest.text.empty() && lines_left > 0; rest.skip_lines(1)) {
    const std::string_view line = trimmed(rest.first_line());
    if (opens_reference(line)) {
      return true;
    }
    lines_left -= line.empty() || line.starts_with('%') ? 0 : 1;
  }
  return false;
}

}  // namespace shallowblocker
