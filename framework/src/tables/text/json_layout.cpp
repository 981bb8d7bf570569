#include "tables/text/json_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <span>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "tables/text/column_names.hpp"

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
    std::size_t arrays = 0;
    while (!text.empty()) {
      std::size_t size = 1;
      if (text[0] == '{' || text[0] == '"') {
        size = value_size(text);
        if (size == std::string_view::npos) {
          fail(text, "this JSON record is not closed; the file may be cut short");
        }
        if (text[0] == '"' && arrays > 1) {
          fail(text,
               "expected a JSON object for each record, found lists of values; save the table as CSV, or in "
               "pandas with to_json(orient='records')");
        }
        records.push_back(text.substr(0, size));
      } else if (text[0] == (in_array ? ']' : '[')) {
        in_array = !in_array;
        arrays += in_array ? 1U : 0U;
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

  /// `rest` is a part of the whole text.
  [[noreturn]] void fail(std::string_view rest, const std::string& message) const {
    const auto before = whole_.text.substr(0, static_cast<std::size_t>(rest.data() - whole_.text.data()));
    throw InputError({name_, whole_.line + count_line_ends(before)}, message);
  }

 private:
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

/// Keys that say which page of a result this is, or that it came through.
bool is_about_the_page(const Member& member) {
  constexpr std::string_view known =
      " page pages paging pagination next prev previous offset limit cursor token scroll count total start more took "
      "timed shards ok success status object context request error errors ";
  return is_description(member.key) || std::ranges::any_of(name_words(member.key), [&](const std::string& word) {
           return known.find(' ' + word + ' ') != known.npos;
         });
}

/// A value that may hold the records.
struct Candidate {
  std::string path;
  std::string_view value;  ///< A list, or an object of column lists.
  bool describes = false;
};

/// Looks through a document such as `{"count": 2, "result": {"data": [{...}, {...}]}}` for its table.
struct Unwrapper {
  std::vector<Candidate> tables;
  std::vector<Candidate> text_lists;
  bool has_row_lists = false;

  explicit Unwrapper(std::string_view object) {
    search(object, "", 0, false);
    const auto describes = [](const Candidate& table) { return table.describes; };
    if (has_row_lists || !std::ranges::all_of(tables, describes)) {
      std::erase_if(tables, describes);
    }
  }

  void search(std::string_view object, const std::string& path, std::size_t depth, bool describes) {
    const std::vector<Member> members = members_of(object);
    if (is_keyed_table(members)) {
      return;
    }
    // Further in, a single list is more likely a record's tags than a table.
    if (holds_column_lists(members) && (depth == 0 || members.size() > 1)) {
      tables.push_back({path, object, describes});
      return;
    }
    for (const Member& member : members) {
      const std::string inner = (depth == 0 ? "" : path + '.') + std::string(member.key.substr(0, 256));
      has_row_lists = has_row_lists || member.first_item() == '[';
      if (member.first_item() == '{') {
        tables.push_back({inner, member.value, describes || is_description(member.key)});
      } else if (member.first_item() == '"') {
        text_lists.push_back({inner, member.value});
      } else if (member.value.starts_with('{') && depth < deepest_wrapping) {
        search(member.value, inner, depth + 1, describes || is_description(member.key));
      }
    }
  }
};

/// The list or object at a path such as `result.data`. Empty if there is none.
std::string_view value_at(std::string_view object, std::string_view path) {
  for (const Member& member : object.starts_with('{') ? members_of(object) : std::vector<Member>()) {
    if (member.key == path && (member.value.starts_with('[') || member.value.starts_with('{'))) {
      return member.value;
    }
    if (path.starts_with(std::string(member.key) + '.')) {
      if (const std::string_view inner = value_at(member.value, path.substr(member.key.size() + 1)); !inner.empty()) {
        return inner;
      }
    }
  }
  return {};
}

[[noreturn]] void refuse_choice(const std::string& name, const std::vector<Candidate>& lists) {
  std::vector<std::string> choices;
  for (const Candidate& list : std::span(lists).first(std::min<std::size_t>(lists.size(), 20))) {
    choices.push_back("--sheet " + in_quotes(list.path));
  }
  throw InputError({name}, fmt::format("the records could be in more than one place in this JSON; give {} to read that "
                                       "list, or --sheet none if each outermost object is a record",
                                       listed(choices)));
}

/// Those that make up most of the object.
std::vector<Candidate> bulk_of(std::string_view object, std::vector<Candidate> lists) {
  std::erase_if(lists, [&](const Candidate& list) {
    return !list.value.starts_with('[') || list.value.size() * 2 <= object.size();
  });
  return lists;
}

/// The path of the table in a file of one object. Unset if the object is a record itself.
std::optional<std::string> table_in_document(const std::string& name, std::string_view object) {
  const std::vector<Member> members = members_of(object);
  const Unwrapper found(object);
  if (has_own_id(members)) {
    if (!bulk_of(object, found.tables).empty()) {
      refuse_choice(name, found.tables);
    }
    return std::nullopt;
  }
  if (found.tables.size() > 1) {
    refuse_choice(name, found.tables);
  }
  if (!found.tables.empty()) {
    return found.tables[0].path;
  }
  const auto is_nested = [](const Member& x) { return x.value.starts_with('{') || x.value.starts_with('['); };
  if (found.has_row_lists || (!members.empty() && std::ranges::all_of(members, is_nested))) {
    throw InputError({name},
                     "is one JSON object, not one for each record; in pandas, write it with "
                     "to_json(orient='records')");
  }
  if (const std::vector<Candidate> lists = bulk_of(object, found.text_lists); !lists.empty()) {
    refuse_choice(name, lists);
  }
  return std::nullopt;
}

/// The path of the records, if the objects are responses that were saved one after the other. Those have no id of
/// their own, and beside a list of records only keys about the page.
std::optional<std::string> table_in_pages(const std::string& name, std::span<const std::string_view> objects) {
  const std::string_view page = std::ranges::max(objects.first(std::min<std::size_t>(objects.size(), 16)), {},
                                                 [](std::string_view object) { return object.size(); });
  const std::vector<Member> members = page.starts_with('{') ? members_of(page) : std::vector<Member>();
  if (members.empty() || has_own_id(members)) {
    return std::nullopt;
  }
  std::vector<Candidate> lists = Unwrapper(page).tables;
  std::erase_if(lists, [](const Candidate& list) { return !list.value.starts_with('[') || list.describes; });
  const auto lists_ids = [](const Candidate& list) {
    std::string_view inside = list.value.substr(1);
    return has_own_id(members_of(take_item(inside)));
  };
  const auto holds_a_list = [&](const Member& member) {
    return std::ranges::any_of(lists, [&](const Candidate& list) {
      return list.path == member.key || list.path.starts_with(std::string(member.key) + '.');
    });
  };
  const bool is_page = !lists.empty() && std::ranges::all_of(members, [&](const Member& each) {
    return holds_a_list(each) || is_about_the_page(each);
  }) && (std::ranges::any_of(members, is_about_the_page) || std::ranges::any_of(lists, lists_ids));
  if (is_page && lists.size() == 1) {
    return lists[0].path;
  }
  if (is_page || std::ranges::any_of(bulk_of(page, lists), lists_ids)) {
    refuse_choice(name, lists);
  }
  return std::nullopt;
}

}  // namespace

JsonLayout find_json_layout(Grid& grid, UnreadText unread, const std::optional<std::string>& sheet) {
  const Splitter splitter(grid.name, unread);
  std::vector<std::string_view> objects = splitter.split(unread.text);
  const bool in_array = trimmed(unread.text).starts_with('[');
  std::optional<std::string> path;
  // A sheet that is not here may be meant for the other table.
  if (sheet && !objects.empty() && !value_at(objects[0], *sheet).empty()) {
    path = sheet;
  } else if (sheet != "none" && !objects.empty()) {
    const bool is_document = objects.size() == 1 && !in_array && objects[0].starts_with('{');
    path = is_document ? table_in_document(grid.name, objects[0]) : table_in_pages(grid.name, objects);
  }

  JsonLayout layout;
  if (!path) {
    layout.records = std::move(objects);
    grid.description += in_array ? ", JSON array" : ", JSON Lines";
    return layout;
  }
  for (const std::string_view object : objects) {
    const std::string_view table = path->empty() ? object : value_at(object, *path);
    if (table.starts_with('[')) {
      std::ranges::copy(splitter.split(table), std::back_inserter(layout.records));
      layout.search_hits =
          layout.search_hits || (path->ends_with("hits.hits") && table.find("\"_source\"") != std::string_view::npos);
    } else if (objects.size() == 1 && !table.empty()) {
      layout.column_lists = table;
    } else {
      splitter.fail(object, "this object has no list " + in_quotes(*path) +
                                ", where the others hold their records; if it is a page that failed, fetch it again");
    }
  }
  grid.description += layout.column_lists.empty() ? ", JSON array" : ", JSON lists by column";
  grid.description += path->empty() ? "" : " under " + in_quotes(*path);
  grid.description += objects.size() > 1 ? " in " + counted(objects.size(), "page") : "";
  return layout;
}

}  // namespace shallowblocker
