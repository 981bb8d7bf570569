#include "tables/reading/foreign_formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "core/phrases.hpp"
#include "shallowblocker/error.hpp"
#include "tables/text/grid.hpp"
#include "tables/text/unread_text.hpp"

namespace shallowblocker {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t telling_bytes = 512;

struct ForeignFormat {
  std::string_view mark;  ///< How such a file starts. `?` stands for any byte.
  std::string_view advice;
};

constexpr std::string_view packed_twice = "this is compressed twice over; unpack it once";
constexpr std::string_view from_stata =
    "this is a Stata file; convert it to CSV with pandas.read_stata(FILE).to_csv('table.csv', index=False)";
constexpr std::string_view from_sas =
    "this is a SAS file; convert it to CSV with pandas.read_sas(FILE).to_csv('table.csv', index=False)";
constexpr std::string_view from_spss =
    "this is an SPSS file; convert it to CSV with pandas.read_spss(FILE).to_csv('table.csv', index=False)";
constexpr std::string_view from_r = "this is an R data file; load it in R and save the table with write.csv()";
constexpr std::string_view from_pickle = "this is a Python pickle; load it where it was made and save the table as CSV";

constexpr std::array foreign_formats{
    ForeignFormat{"PK\x03\x04", packed_twice},
    ForeignFormat{"\x28\xb5\x2f\xfd", packed_twice},
    ForeignFormat{"\xfd\x37zXZ", packed_twice},
    ForeignFormat{"BZh?1AY&SY", packed_twice},
    ForeignFormat{"\x04\x22\x4d\x18", packed_twice},
    ForeignFormat{"7z\xbc\xaf\x27\x1c", "this is a 7-Zip archive; unpack it"},
    ForeignFormat{"Rar!\x1a\x07", "this is a RAR archive; unpack it"},
    ForeignFormat{"<stata_dta>", from_stata},
    ForeignFormat{"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60"sv, from_sas},
    ForeignFormat{"HEADER RECORD*******LIB", from_sas},
    ForeignFormat{"$FL?@(#)", from_spss},
    ForeignFormat{"X\n\0\0\0?\0"sv, from_r},
    ForeignFormat{"RDX?\nX\n", from_r},
    ForeignFormat{"\x80\x02", from_pickle},
    ForeignFormat{"\x80\x03", from_pickle},
    ForeignFormat{"\x80\x04\x95", from_pickle},
    ForeignFormat{"\x80\x05\x95", from_pickle},
    ForeignFormat{"\x93NUMPY", "this is a NumPy array; load it and save it as CSV"},
    ForeignFormat{"\x89HDF\r\n", "this is an HDF5 file; export the table as CSV, in pandas after read_hdf(FILE)"},
    ForeignFormat{"MATLAB ?.? MAT-file", "this is a MATLAB file; load it and save the table with writetable()"},
    ForeignFormat{"FEA1\0\0\0\0"sv, "this is a Feather file of version 1; load it and save it as Parquet"},
    ForeignFormat{"Obj\x01", "this is an Avro file; convert it to CSV or JSON Lines"},
    ForeignFormat{"\0\x01\0\0Standard "sv, "this is an Access database; export a table as CSV"},
    ForeignFormat{"PGDMP\x01", "this is a PostgreSQL dump; restore it, and give the database's URL"},
    ForeignFormat{"%PDF-", "this is a PDF document; export the table from its source as CSV"},
    ForeignFormat{"{\\rtf1", "this is an RTF document; copy the table into a spreadsheet and save it as CSV"},
    ForeignFormat{"version https://git-lfs", "this is a Git LFS pointer; fetch the table with `git lfs pull`"},
};

bool starts_as(std::string_view bytes, std::string_view mark) {
  return std::ranges::equal(bytes.substr(0, mark.size()), mark, [](char x, char y) { return y == '?' || x == y; });
}

/// Before release 117 a file starts with its release, its byte order and a 1.
bool is_old_stata(std::string_view head) {
  return head.size() > 3 && head[0] >= 102 && head[0] <= 115 && (head[1] == 1 || head[1] == 2) && head[2] == 1;
}

/// The version, then the year, month and day of the last change, and zeros that are reserved.
bool is_dbase(std::string_view head) {
  return head.size() > 32 && "\x03\x04\x30\x31\x83\x8b\xf5"sv.find(head[0]) != head.npos && head[2] >= 1 &&
         head[2] <= 12 && head[3] >= 1 && head[3] <= 31 && head.substr(12, 2) == "\0\0"sv;
}

/// `head` and `tail` are the ends of a text, in lower case. Empty if it is none of these.
std::string_view markup_advice(std::string_view head, std::string_view tail) {
  const auto starts_with_any = [&](std::initializer_list<std::string_view> marks) {
    return std::ranges::any_of(marks, [&](std::string_view mark) { return head.starts_with(mark); });
  };
  const std::size_t last_tag = tail.rfind('<');
  const bool is_markup = head.starts_with('<') && tail.ends_with('>') && last_tag != tail.npos &&
                         (tail.substr(last_tag).starts_with("</") || tail.ends_with("/>"));
  const bool has_table = head.find("<table") != head.npos || tail.find("</table>") != tail.npos;
  if (has_table && (is_markup || head.starts_with("<table")) && !head.starts_with("<?xml")) {
    return "this is an HTML table; convert it to CSV with pandas.read_html(FILE)[0].to_csv('table.csv', index=False)";
  }
  if (starts_with_any({"<!doctype html", "<html"}) || (is_markup && tail.ends_with("</html>"))) {
    return "this is a web page (HTML), as a failed download leaves; save the table as CSV";
  }
  if (is_markup || head.starts_with("<?xml")) {
    return "this is XML; convert the table to CSV or JSON Lines";
  }
  if (starts_with_any({"-- mysql dump", "-- mariadb dump", "-- phpmyadmin sql dump", "pragma foreign_keys="}) ||
      (head.starts_with("--") && head.find("-- postgresql database dump") != head.npos) ||
      (tail.ends_with(';') &&
       starts_with_any({"create table ", "drop table ", "insert into ", "begin transaction;", "begin;"}))) {
    return "this is SQL; load it into a database, and give that";
  }
  if (starts_with_any({"\\begin{tab", "\\begin{longtable", "\\documentclass"})) {
    return "this is LaTeX; export the table from its source as CSV";
  }
  if (head.starts_with("@relation ") || (head.starts_with('%') && head.find("\n@relation ") != head.npos)) {
    return "this is an ARFF file; convert it to CSV";
  }
  return "";
}

using Lines = std::vector<std::string_view>;

/// A format whose records span several lines.
struct TaggedFormat {
  std::string_view first;  ///< How one of its first lines starts, in lower case.
  std::string_view later;  ///< How a later one starts, after any indent.
  std::string_view name;
};

constexpr std::array tagged_formats{
    TaggedFormat{"%0 ", "%? ", "an EndNote file of references (RIS is read)"},
    TaggedFormat{"fn ", "vr 1.0", "a Web of Science file of references (RIS is read)"},
    TaggedFormat{"=ldr  ", "=???  ", "a MARC file"},
    TaggedFormat{"begin:vcard", "", "a vCard file of contacts"},
    TaggedFormat{"begin:vcalendar", "", "an iCalendar file"},
    TaggedFormat{"dn: ", "objectclass: ", "an LDIF file"},
    TaggedFormat{"0 head", "1 ", "a GEDCOM file"},
    TaggedFormat{"@prefix ", "", "an RDF (Turtle) file"},
    TaggedFormat{"<http", "<http", "an RDF (N-Triples) file"},
    TaggedFormat{"%yaml ", "", "a YAML file"},
};

/// The name in `name: Ann`, `- name: Ann`, `name = "Ann"` or `name=Ann`. Empty if the line has none.
std::string_view tag_of(std::string_view line) {
  line = trimmed(line);
  line.remove_prefix(line.starts_with("- ") ? 2 : 0);
  const std::size_t end = line.find_first_of(":=,;\t|\"");
  const bool is_tagged =
      end <= 32 && (line[end] == '=' || (line[end] == ':' && trimmed(line.substr(end + 1, 1)).empty()));
  return is_tagged ? trimmed(line.substr(0, end)) : "";
}

/// Whether the lines are fields of records. A list of `Sony: radio` has tags too, but they do not come round in turn.
bool tags_come_round(const Lines& lines) {
  Lines tags;
  std::size_t others = 0;
  for (const std::string_view line : lines) {
    if (const std::string_view tag = tag_of(line); !tag.empty()) {
      tags.push_back(tag);
    } else if (" \t-[#"sv.find(line[0]) == std::string_view::npos) {
      ++others;
    }
  }
  // A document's own fields may stand above its records.
  for (std::size_t first = 0; others * 10 <= tags.size() && first < 5 && first + 1 < tags.size(); ++first) {
    std::size_t followed = 0;
    for (std::size_t i = first; i + 1 < tags.size(); ++i) {
      followed += tags[i] == tags[first] && tags[i + 1] == tags[first + 1] ? 1U : 0U;
    }
    const auto uses = static_cast<std::size_t>(std::ranges::count(tags, tags[first]));
    if (tags[first] != tags[first + 1] && followed > 1 && followed * 40 >= tags.size() && followed * 4 >= uses * 3) {
      return true;
    }
  }
  return false;
}

/// `{'id': 1}`, `[1, "Ann"]` or `(1, 'Ann')`
bool is_printed_value(std::string_view line) {
  line = trimmed(line);
  line.remove_suffix(line.ends_with(',') ? 1 : 0);
  const std::size_t kind = line.empty() ? line.npos : "{[("sv.find(line[0]);
  return kind != line.npos && line.find("}])"[kind]) + 1 == line.size() && line.find(',') != line.npos &&
         line.find_first_of("'\"") != line.npos;
}

/// `[[1, "Ann"], ...`, on one line or many. A wiki's `[[Ann]]` is none.
bool opens_list_of_lists(std::string_view head) {
  const std::string_view inner = head.starts_with('[') ? trimmed(head.substr(1)) : "";
  const std::size_t end = inner.find(']');
  return inner.starts_with('[') && end != inner.npos && inner.substr(end + 1).starts_with(',');
}

/// What tagged or nested text is called, from its start in lower case. Empty for any other text.
std::string_view tagged_name(std::string_view head) {
  Lines lines;
  for (UnreadText rest{head}; !rest.text.empty(); rest.skip_lines(1)) {
    if (!trimmed(rest.first_line()).empty()) {
      lines.push_back(rest.first_line());
    }
  }
  // Exports often have a few lines about themselves on top.
  for (std::size_t top = 0; top < std::min<std::size_t>(lines.size(), 8); ++top) {
    const auto later = std::span(lines).subspan(top + 1);
    for (const TaggedFormat& format : tagged_formats) {
      const auto goes_on = [&](std::string_view line) { return starts_as(trimmed(line), format.later); };
      if (starts_as(lines[top], format.first) &&
          (format.later.empty() ? top == 0 : std::ranges::any_of(later, goes_on))) {
        return format.name;
      }
    }
  }
  // The last line may be cut off.
  const auto whole = std::span(lines).first(lines.size() > 1 ? lines.size() - 1 : lines.size());
  if (head.starts_with("{'") || head.starts_with("[{'") || head.starts_with("[(") || opens_list_of_lists(head) ||
      (whole.size() > 1 && std::ranges::all_of(whole, is_printed_value))) {
    return "text of nested lists or dictionaries, and not a JSON object for each record";
  }
  return tags_come_round(lines) ? "text with one field on each line, such as YAML, TOML or INI" : "";
}

}  // namespace

void refuse_foreign_bytes(const std::string& name, std::string_view bytes) {
  const std::string_view head = bytes.substr(0, telling_bytes);
  const auto refuse = [&](std::string_view advice) { throw InputError({name}, std::string(advice)); };
  const std::string lower = lower_case(name);
  if (head.size() > 263 && head.substr(257, 5) == "ustar" && head[256] == '\0') {
    refuse("this is a tar archive; unpack it, or pipe one table in with `tar -xOf FILE` and -");
  }
  if (is_old_stata(head)) {
    refuse(from_stata);
  }
  if (is_dbase(head)) {
    refuse("this is a dBase table; open it in a spreadsheet program and save it as CSV");
  }
  if (head.starts_with("ORC") && (lower.ends_with(".orc") || bytes.substr(0, bytes.size() - 1).ends_with("\x03ORC"))) {
    refuse("this is an ORC file; convert it to CSV with pandas.read_orc(FILE).to_csv('table.csv', index=False)");
  }
  for (const ForeignFormat& format : foreign_formats) {
    if (starts_as(head, format.mark)) {
      refuse(format.advice);
    }
  }
}

void refuse_foreign_text(const std::string& name, std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  text = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
  const std::size_t size = std::min(text.size(), 8 * telling_bytes);
  const std::string head = lower_case(text.substr(0, size));
  if (const std::string_view advice = markup_advice(head, lower_case(text.substr(text.size() - size)));
      !advice.empty()) {
    throw InputError({name}, fmt::format("{}, or give --format if it is plain text after all", advice));
  }
  if (const std::string_view format = tagged_name(head); !format.empty()) {
    throw InputError({name}, fmt::format("this is {}; convert it to CSV or JSON Lines, or give --format lines if each "
                                         "line is a record after all",
                                         format));
  }
}

}  // namespace shallowblocker
