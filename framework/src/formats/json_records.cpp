#include "formats/json_records.hpp"

#include <fmt/format.h>
#include <simdjson.h>

#include <algorithm>
#include <unordered_map>

#include "files/decode.hpp"
#include "files/limits.hpp"
#include "files/source.hpp"
#include "formats/column_names.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

namespace json = simdjson::ondemand;

static_assert(text_padding >= simdjson::SIMDJSON_PADDING);

constexpr std::size_t block_bytes = std::size_t{1} << 18U;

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

/// Finds the records, so that they can be parsed apart and a fault has a line. Whether they stand in an array or one
/// after the other, and with commas between them or not, is all the same.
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

/// The array of records in a document such as `{"count": 2, "data": [{...}, {...}]}`, or nothing if the object is a
/// record itself.
std::string_view wrapped_records(const std::string& name, std::string_view object) {
  std::string_view records;
  std::size_t members = 0;
  std::size_t indexed = 0;
  bool split_columns = false;
  for (std::size_t at = object.find('"'); at != std::string_view::npos; at = object.find('"')) {
    const std::string_view key = object.substr(at, value_size(object.substr(at)));
    object = object.substr(at + key.size());
    object.remove_prefix(std::min(object.find_first_not_of(" \t\r\n:"), object.size()));
    const std::string_view value = object.substr(0, value_size(object));
    object.remove_prefix(value.size());
    const std::string_view inside = trimmed(value.substr(value.empty() ? 0 : 1));
    if (key.size() > 2 && id_name(key.substr(1, key.size() - 2)) >= IdName::record_id && !value.starts_with('{')) {
      return {};
    }
    if (value.starts_with('[') && inside.starts_with('{') && value.size() > records.size()) {
      records = value;
    }
    ++members;
    indexed += value.starts_with('{') || value.starts_with('[') ? 1U : 0U;
    split_columns = split_columns || (value.starts_with('[') && inside.starts_with('['));
  }
  if (records.empty() && (split_columns || (members > 0 && indexed == members))) {
    throw InputError({name},
                     "is one JSON object, not one for each record; in pandas, write it with "
                     "to_json(orient='records')");
  }
  return records;
}

/// Column numbers for names, in the order of their first use.
struct ColumnSet {
  std::vector<std::string> names;
  std::unordered_map<std::string, std::size_t> numbers;

  std::size_t number(const std::string& name, const Location& where) {
    const auto [entry, added] = numbers.try_emplace(name, names.size());
    if (added) {
      names.push_back(name);
      check_width(where, names.size());
    }
    return entry->second;
  }
};

/// Parses records into a block whose cells are in the order met, until all blocks agree on the columns.
class BlockReader {
 public:
  explicit BlockReader(CellBlock& block) : block_(block) {}

  void read(json::parser& parser, std::string_view record) {
    check_record_size({}, record.size());
    json::document document = parser.iterate(record.data(), record.size(), record.size() + text_padding);
    next_column_ = 0;
    path_.clear();
    if (record.starts_with('"')) {
      const std::size_t size = block_.own.size();
      block_.own += document.get_string().value();
      path_ = "text";
      add_cell(size);
    } else {
      read_members(document.get_object(), 1);
    }
    ++row_;
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return columns_.names; }

  /// `numbers` gives the table's column for each of names().
  void lay_out(const std::vector<std::size_t>& numbers, std::size_t width) {
    block_.width = width;
    block_.cells.assign(block_.rows() * width, Extent{0, 0});
    for (const Entry& entry : entries_) {
      block_.cells[entry.row * width + numbers[entry.column]] = entry.cell;
    }
    entries_ = {};
  }

 private:
  struct Entry {
    std::uint32_t row;
    std::uint32_t column;
    Extent cell;
  };

  static void check_depth(std::size_t depth) {
    if (depth > limits::json_depth) {
      throw InputError(fmt::format("the record is nested deeper than the limit of {} levels", limits::json_depth));
    }
  }

  void read_members(json::object object, std::size_t depth) {
    check_depth(depth);
    const std::size_t prefix = path_.size();
    for (json::field member : object) {
      path_.resize(prefix);
      path_ += trimmed(member.unescaped_key().value());
      if (path_.size() > 4096) {
        throw InputError("a key is longer than the limit of 4,096 bytes");
      }
      json::value value = member.value();
      if (value.raw_json_token().starts_with('{')) {
        path_ += '.';
        read_members(value.get_object(), depth + 1);
      } else {
        const std::size_t size = block_.own.size();
        append(value, size, depth + 1);
        add_cell(size);
      }
    }
  }

  /// Appends every scalar in `value` to the cell that starts at `start`.
  void append(json::value value, std::size_t start, std::size_t depth) {
    std::string_view token = trimmed(value.raw_json_token());
    if (token.starts_with('[')) {
      check_depth(depth);
      for (json::value item : value.get_array()) {
        append(item, start, depth + 1);
      }
    } else if (token.starts_with('{')) {
      check_depth(depth);
      for (json::field member : value.get_object()) {
        append(member.value(), start, depth + 1);
      }
    } else if (token != "null") {
      // Python writes NaN and Infinity, and ids may have more digits than a double: numbers are not converted.
      if (token.starts_with('"')) {
        token = value.get_string();
      } else if (token != "true" && token != "false" && token != "NaN" && !token.ends_with("Infinity") &&
                 (token.empty() || token.find_first_not_of("0123456789+-.eE") != std::string_view::npos)) {
        throw simdjson::simdjson_error(simdjson::TAPE_ERROR);
      }
      block_.own += block_.own.size() > start ? " " : "";
      block_.own += token;
    }
  }

  void add_cell(std::size_t start) {
    check_cell_size({}, block_.own.size() - start);
    // Records mostly list their keys in one order.
    const bool expected = next_column_ < names().size() && names()[next_column_] == path_;
    const std::size_t column = expected ? next_column_ : columns_.number(path_, {});
    next_column_ = column + 1;
    rows_through_.resize(names().size());
    if (std::exchange(rows_through_[column], row_ + 1) > row_) {
      throw InputError(fmt::format("the record has the key '{}' twice", path_));
    }
    entries_.push_back({row_, static_cast<std::uint32_t>(column), block_.own_since(start)});
  }

  CellBlock& block_;
  ColumnSet columns_;
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> rows_through_;  ///< For each column, one past the last row that has it.
  std::string path_;
  std::size_t next_column_ = 0;
  std::uint32_t row_ = 0;
};

}  // namespace

void parse_json(Grid& grid, UnreadText unread) {
  const Splitter splitter(grid.name, unread);
  std::vector<std::string_view> records = splitter.split(unread.text);
  bool in_array = trimmed(unread.text).starts_with('[');
  if (records.size() == 1 && !in_array && records[0].starts_with('{')) {
    if (const std::string_view inner = wrapped_records(grid.name, records[0]); !inner.empty()) {
      records = splitter.split(inner);
      in_array = true;
    }
  }
  grid.description += in_array ? ", JSON array" : ", JSON Lines";

  std::vector<std::size_t> firsts;
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (i == 0 || static_cast<std::size_t>(records[i].data() - records[firsts.back()].data()) >= block_bytes) {
      firsts.push_back(i);
    }
  }
  grid.blocks.resize(firsts.size());
  firsts.push_back(records.size());
  std::vector<BlockReader> readers(grid.blocks.begin(), grid.blocks.end());
  std::vector<json::parser> parsers(worker_count());
  parallel_for(readers.size(), 1, [&](const Chunk& chunk) {
    CellBlock& block = grid.blocks[chunk.index];
    const std::size_t first = firsts[chunk.index];
    const char* counted_to = first == 0 ? unread.text.data() : records[first - 1].data();
    std::size_t lines = 0;
    for (std::size_t i = first; i < firsts[chunk.index + 1]; ++i) {
      lines += count_line_ends({counted_to, records[i].data()});
      counted_to = records[i].data();
      block.lines.push_back(static_cast<std::uint32_t>(lines));
      const auto where = [&] {
        return Location{grid.name, unread.line + count_line_ends({unread.text.data(), records[i].data()})};
      };
      try {
        readers[chunk.index].read(parsers[chunk.worker], records[i]);
      } catch (const simdjson::simdjson_error& error) {
        throw InputError(where(), fmt::format("the record is not valid JSON. {}", error.what()));
      } catch (const InputError& error) {
        throw InputError(where(), error.what());
      }
    }
  });

  ColumnSet columns;
  std::vector<std::vector<std::size_t>> numbers(readers.size());
  std::size_t line = unread.line;
  for (std::size_t i = 0; i < readers.size(); ++i) {
    for (const std::string& name : readers[i].names()) {
      numbers[i].push_back(columns.number(name, {grid.name}));
    }
    grid.blocks[i].first_line = line;
    line += grid.blocks[i].lines.back();
  }
  grid.columns = std::move(columns.names);
  grid.number_rows();
  check_cell_count(grid.name, grid.rows, grid.columns.size(), unread.text.size());
  grid.text = Buffer<char>();
  parallel_for(readers.size(), 1,
               [&](const Chunk& chunk) { readers[chunk.index].lay_out(numbers[chunk.index], grid.columns.size()); });
}

}  // namespace shallowblocker
