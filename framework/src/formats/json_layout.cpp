#include "formats/json_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "formats/column_names.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t deepest_wrapping = 8;

/// The size of the value that `text` starts with, by its brackets and quotes alone; npos if it does not end.
std::size_t value_size(std::string_view text) {
  std::size_t depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == '"') {
      for (bool escaped = true; escaped;) {
        at = text.find('"', at + 1);
        if (at == std::string_view::npos) {
          return at;
        }
        escaped = (at - text.find_last_not_of('\\', at - 1)) % 2 == 0;
      }
    }
    depth += c == '{' || c == '[' ? 1 : 0;
    depth -= c == '}' || c == ']' ? 1 : 0;
    if (depth == 0) {
      return at + 1;
    }
  }
  return std::string_view::npos;
}

/// Finds the records. Whether they stand in an array or one after the other, and with commas between them or not, is
/// all the same.
class Splitter {
 public:
  Splitter(const std::string& name, UnreadText whole) : name_(name), whole_(whole) {}

  [[nodiscard]] std::vector<std::string_view> split(std::string_view text) const {
    std::vector<std::string_view> records;
    bool in_array = false;
    while (!text.empty()) {
      std::size_t size = 1;
      if (text[0] == '{' || text[0] == '"') {
        size = value_size(text);
        if (size == std::string_view::npos) {
          fail(text, "this JSON record is not closed; the file may be cut short");
        }
        records.push_back(text.substr(0, size));
      } else if (text[0] == (in_array ? ']' : '[')) {
        in_array = !in_array;
      } else if (text.starts_with("//")) {
        size = std::min(text.find_first_of("\r\n"), text.size());
      } else if (std::string_view(" \t\r\n,").find(text[0]) == std::string_view::npos) {
        fail(text, "expected a JSON object for each record; give --format if the file is not JSON");
      }
      text.remove_prefix(size);
    }
    if (in_array) {
      fail(text, "the JSON array is not closed; the file may be cut short");
    }
    return records;
  }

 private:
  [[noreturn]] void fail(std::string_view rest, const std::string& message) const {
    const auto before = whole_.text.substr(0, static_cast<std::size_t>(rest.data() - whole_.text.data()));
    throw InputError({name_, whole_.line + count_line_ends(before)}, message);
  }

  const std::string& name_;
  UnreadText whole_;
};

/// Takes the next key or value off the inside of an object or a list. Empty at its end.
std::string_view take_item(std::string_view& inside) {
  inside.remove_prefix(std::min(inside.find_first_not_of(" \t\r\n:,"), inside.size()));
  const bool is_bracketed = inside.starts_with('{') || inside.starts_with('[') || inside.starts_with('"');
  const std::string_view item = inside.substr(0, is_bracketed ? value_size(inside) : inside.find_first_of(",]}"));
  inside.remove_prefix(item.size());
  return item;
}

struct Member {
  std::string_view key;
  std::string_view value;

  /// The first character of a list's first item; 0 if the value is no list.
  [[nodiscard]] char first_item() const {
    const std::string_view inside = value.starts_with('[') ? trimmed(value.substr(1)) : "";
    return inside.empty() ? '\0' : inside[0];
  }
  [[nodiscard]] bool lists_scalars() const {
    return value.starts_with('[') && first_item() != '{' && first_item() != '[';
  }
  [[nodiscard]] std::size_t items() const {
    std::size_t count = 0;
    for (std::string_view inside = value.substr(1); !take_item(inside).empty();) {
      ++count;
    }
    return count;
  }
};

std::vector<Member> members_of(std::string_view object) {
  std::vector<Member> members;
  object.remove_prefix(1);
  for (std::string_view key = take_item(object); key.size() > 1 && key[0] == '"'; key = take_item(object)) {
    members.push_back({key.substr(1, key.size() - 2), take_item(object)});
  }
  return members;
}

bool has_own_id(const std::vector<Member>& members) {
  return std::ranges::any_of(members, [](const Member& member) {
    return id_name(member.key) >= IdName::record_id && !member.value.starts_with('{') && !member.value.starts_with('[');
  });
}

/// Keys under which a document describes its table.
bool is_description(std::string_view key) {
  return key == "schema" || key == "meta" || key == "metadata" || key == "fields" || key == "columns" ||
         key == "links" || key == "_links" || key == "aggregations";
}

/// `{"id": [1, 2], "name": ["a", "b"]}`, and neither lists of records nor pandas's `columns` beside its `data`.
bool holds_column_lists(const std::vector<Member>& members) {
  const auto scalars = static_cast<std::size_t>(std::ranges::count_if(members, &Member::lists_scalars));
  if (scalars == members.size()) {
    return scalars > 0;
  }
  const std::size_t rows = scalars > 1 && members[0].value.starts_with('[') ? members[0].items() : 0;
  return rows > 0 && std::ranges::all_of(members, [&](const Member& member) {
           return member.value.starts_with('[') && member.key != "columns" && member.items() == rows;
         });
}

/// Objects alike under each key: records by their ids, or pandas's columns by their names. No list in one is the table.
bool is_keyed_table(const std::vector<Member>& members) {
  const auto first_key = [](const Member& member) {
    std::string_view inside = member.value.starts_with('{') ? member.value.substr(1) : "";
    return take_item(inside);
  };
  return members.size() > 1 && !first_key(members[0]).empty() &&
         std::ranges::all_of(members, [&](const Member& x) { return first_key(x) == first_key(members[0]); });
}

/// Looks through a document such as `{"count": 2, "result": {"data": [{...}, {...}]}}` for its table.
struct Unwrapper {
  struct Candidate {
    std::string path;
    std::string_view value;  ///< A list of objects, or an object of column lists.
    bool describes = false;

    [[nodiscard]] auto rank() const { return std::tuple(!describes, value.starts_with('['), value.size()); }
  };
  std::vector<Candidate> candidates;
  bool has_lists = false;
  bool has_row_lists = false;

  void search(std::string_view object, const std::string& path, std::size_t depth, bool describes) {
    const std::vector<Member> members = members_of(object);
    if (is_keyed_table(members)) {
      return;
    }
    // Further in, a single list is more likely a record's tags than a table.
    if (holds_column_lists(members) && (depth == 0 || members.size() > 1)) {
      candidates.push_back({path, object, describes});
      return;
    }
    for (const Member& member : members) {
      const std::string inner = (depth == 0 ? "" : path + '.') + std::string(member.key.substr(0, 64));
      has_lists = has_lists || member.value.starts_with('[');
      has_row_lists = has_row_lists || member.first_item() == '[';
      if (member.first_item() == '{') {
        candidates.push_back({inner, member.value, describes || is_description(member.key)});
      } else if (member.value.starts_with('{') && depth < deepest_wrapping) {
        search(member.value, inner, depth + 1, describes || is_description(member.key));
      }
    }
  }
};

/// The table in a file of one object. Its value is empty if the object is a record itself.
Unwrapper::Candidate unwrap(Grid& grid, std::string_view object) {
  const std::vector<Member> members = members_of(object);
  Unwrapper found;
  found.search(object, "", 0, false);
  const auto best = std::ranges::max_element(found.candidates, {}, &Unwrapper::Candidate::rank);
  const bool is_record = has_own_id(members);
  if (!is_record && best != found.candidates.end() && !(best->describes && found.has_row_lists)) {
    const auto other = std::ranges::find_if(found.candidates, [&](const Unwrapper::Candidate& candidate) {
      return &candidate != &*best && !candidate.describes;
    });
    if (other != found.candidates.end()) {
      grid.remarks.warnings.push_back(
          fmt::format("{}: read the records under {}, and left out those under {}; save the list that you want as a "
                      "file of its own",
                      grid.name, in_quotes(best->path), in_quotes(other->path)));
    }
    return *best;
  }
  const auto is_nested = [](const Member& x) { return x.value.starts_with('{') || x.value.starts_with('['); };
  if (!is_record && (found.has_row_lists || (!members.empty() && std::ranges::all_of(members, is_nested)))) {
    throw InputError({grid.name},
                     "is one JSON object, not one for each record; in pandas, write it with "
                     "to_json(orient='records')");
  }
  if (found.has_lists || !found.candidates.empty()) {
    grid.remarks.warnings.push_back(grid.name +
                                    ": is one JSON object, and is read as one record; if a list in it holds the "
                                    "records, save that list as a file of its own");
  }
  return {};
}

/// Responses that were saved one after the other have no id of their own, and little but a list of records that do.
void warn_of_pages(Grid& grid, std::string_view first) {
  if (!first.starts_with('{') || has_own_id(members_of(first))) {
    return;
  }
  Unwrapper found;
  found.search(first, "", 0, false);
  for (const Unwrapper::Candidate& candidate : found.candidates) {
    std::string_view inside = candidate.value.substr(1);
    if (candidate.value.starts_with('[') && candidate.value.size() * 2 > first.size() &&
        has_own_id(members_of(take_item(inside)))) {
      grid.remarks.warnings.push_back(
          fmt::format("{}: each object is read as one record, though it lists others under {}; if those are the "
                      "records, save them as JSON Lines",
                      grid.name, in_quotes(candidate.path)));
    }
  }
}

}  // namespace

JsonLayout find_json_layout(Grid& grid, UnreadText unread) {
  const Splitter splitter(grid.name, unread);
  JsonLayout layout;
  layout.records = splitter.split(unread.text);
  const bool in_array = trimmed(unread.text).starts_with('[');
  Unwrapper::Candidate table;
  if (layout.records.size() == 1 && !in_array && layout.records[0].starts_with('{')) {
    table = unwrap(grid, layout.records[0]);
  } else if (!layout.records.empty()) {
    warn_of_pages(grid, layout.records[0]);
  }
  if (table.value.starts_with('{')) {
    layout.records.clear();
    layout.column_lists = table.value;
    grid.description += ", JSON lists by column";
  } else if (table.value.starts_with('[')) {
    layout.records = splitter.split(table.value);
    layout.search_hits = table.path.ends_with("hits.hits") && table.value.find("\"_source\"") != std::string_view::npos;
    grid.description += ", JSON array";
  } else {
    grid.description += in_array ? ", JSON array" : ", JSON Lines";
  }
  grid.description += table.path.empty() ? "" : " under " + in_quotes(table.path);
  return layout;
}

}  // namespace shallowblocker
