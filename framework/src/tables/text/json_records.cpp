#include "tables/text/json_records.hpp"

#include <fmt/format.h>
#include <simdjson.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <unordered_map>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "files/growing_bytes.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/text/json_layout.hpp"

namespace shallowblocker {
namespace {

namespace json = simdjson::ondemand;

static_assert(text_padding >= simdjson::SIMDJSON_PADDING);

constexpr std::size_t block_bytes = std::size_t{1} << 18U;

/// The UTF-16 code unit that the escape at the start of `text` gives, or 0.
unsigned escaped_unit(std::string_view text) {
  unsigned unit = 0;
  const bool whole = text.size() >= 6 && text.starts_with("\\u") &&
                     std::from_chars(text.data() + 2, text.data() + 6, unit, 16).ptr == text.data() + 6;
  return whole ? unit : 0;
}

/// A program that cuts UTF-16 text short leaves half of an emoji, which simdjson refuses. It becomes `\ufffd`.
void replace_lone_surrogates(Grid& grid, UnreadText unread) {
  const std::string_view text = unread.text;
  const auto is_half = [&](std::size_t at, unsigned first) {
    return (escaped_unit(text.substr(at)) & 0xfc00U) == first;
  };
  std::size_t count = 0;
  std::size_t first = 0;
  for (std::size_t at = text.find('\\'); at != std::string_view::npos; at = text.find('\\', at + 2)) {
    if (is_half(at, 0xd800) && is_half(at + 6, 0xdc00)) {
      at += 6;
    } else if (is_half(at, 0xd800) || is_half(at, 0xdc00)) {
      std::copy_n("fffd", 4, grid.text.begin() + (text.data() + at + 2 - grid.text.data()));
      first = count++ == 0 ? at : first;
    }
  }
  if (count > 0) {
    grid.remarks.note(fmt::format("{}:{}: read {}, starting here, as U+FFFD", grid.name,
                                  unread.line + count_line_ends(text.substr(0, first)),
                                  counted(count, "unpaired surrogate")));
  }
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
  BlockReader(CellBlock& block, bool search_hits) : block_(block), search_hits_(search_hits) {}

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

  /// Reads a whole table from an object with a list for each column.
  void read_lists(json::parser& parser, std::string_view object) {
    json::document document = parser.iterate(object.data(), object.size(), object.size() + text_padding);
    std::string first_key;
    for (json::field member : document.get_object()) {
      const std::string key(trimmed(member.unescaped_key().value()));
      check_key(key);
      const bool is_first = first_key.empty();
      row_ = 0;
      for (json::value item : member.value().get_array()) {
        path_ = key;
        read_value(item, 1);
        ++row_;
      }
      if (is_first) {
        first_key = in_quotes(key);
        block_.lines.resize(row_);
        std::iota(block_.lines.begin(), block_.lines.end(), 0);
      } else if (row_ != block_.rows()) {
        throw InputError(fmt::format("the list {} has {} and {} has {}; each column needs a value for each record",
                                     first_key, counted(block_.rows(), "value"), in_quotes(key), with_commas(row_)));
      }
    }
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return columns_.names; }

  /// `numbers` gives the table's column for each of names().
  void lay_out(const std::vector<std::size_t>& numbers, std::size_t width) {
    block_.width = width;
    block_.lacks_cells = entries_.size() < block_.rows() * width;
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

  static void check_key(std::string_view key) {
    if (key.size() > 4096) {
      throw InputError("a key is longer than the limit of 4,096 bytes");
    }
  }

  void read_members(json::object object, std::size_t depth) {
    check_depth(depth);
    const std::size_t prefix = path_.size();
    for (json::field member : object) {
      path_.resize(prefix);
      path_ += trimmed(member.unescaped_key().value());
      check_key(path_);
      if (!search_hits_ || depth > 1 || path_ == "_id" || path_ == "_source") {
        read_value(member.value(), depth);
      }
    }
  }

  void read_value(json::value value, std::size_t depth) {
    if (value.raw_json_token().starts_with('{')) {
      path_ += '.';
      read_members(value.get_object(), depth + 1);
    } else {
      const std::size_t size = block_.own.size();
      append(value, size, depth + 1);
      add_cell(size);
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
      throw InputError(fmt::format("the record has the key {} twice", in_quotes(path_)));
    }
    entries_.push_back({row_, static_cast<std::uint32_t>(column), block_.own_since(start)});
  }

  CellBlock& block_;
  bool search_hits_;
  ColumnSet columns_;
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> rows_through_;  ///< For each column, one past the last row that has it.
  std::string path_;
  std::size_t next_column_ = 0;
  std::uint32_t row_ = 0;
};

std::vector<BlockReader> read_column_lists(Grid& grid, std::string_view object) {
  // They make one block, whose offsets have 31 bits.
  if (object.size() > 1024 * limits::mebibyte) {
    throw InputError({grid.name}, "holds more than the limit of 1 GiB in JSON lists by column; save it as JSON Lines");
  }
  grid.has_lines = false;
  std::vector<BlockReader> readers{{grid.blocks.emplace_back(), false}};
  try {
    json::parser parser;
    readers[0].read_lists(parser, object);
  } catch (const simdjson::simdjson_error& error) {
    throw InputError({grid.name}, fmt::format("is not valid JSON. {}", error.what()));
  } catch (const InputError& error) {
    throw InputError({grid.name}, error.what());
  }
  return readers;
}

std::vector<BlockReader> read_records(Grid& grid, UnreadText unread, const JsonLayout& layout) {
  const std::vector<std::string_view>& records = layout.records;
  std::vector<std::size_t> firsts;
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (i == 0 || static_cast<std::size_t>(records[i].data() - records[firsts.back()].data()) >= block_bytes) {
      firsts.push_back(i);
    }
  }
  grid.blocks.resize(firsts.size());
  firsts.push_back(records.size());
  std::vector<BlockReader> readers;
  readers.reserve(grid.blocks.size());
  for (CellBlock& block : grid.blocks) {
    readers.emplace_back(block, layout.search_hits);
  }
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
  std::size_t line = unread.line;
  for (CellBlock& block : grid.blocks) {
    block.first_line = line;
    line += block.lines.back();
  }
  return readers;
}

}  // namespace

void parse_json(Grid& grid, UnreadText unread, const std::optional<std::string>& sheet) {
  replace_lone_surrogates(grid, unread);
  const JsonLayout layout = find_json_layout(grid, unread, sheet);
  std::vector<BlockReader> readers =
      layout.column_lists.empty() ? read_records(grid, unread, layout) : read_column_lists(grid, layout.column_lists);

  ColumnSet columns;
  std::vector<std::vector<std::size_t>> numbers(readers.size());
  for (std::size_t i = 0; i < readers.size(); ++i) {
    for (const std::string& name : readers[i].names()) {
      numbers[i].push_back(columns.number(name, {grid.name}));
    }
  }
  grid.columns = std::move(columns.names);
  grid.number_rows();
  check_cell_count(grid.name, grid.rows, grid.columns.size(), unread.text.size());
  grid.text = Buffer<char>();
  parallel_for(readers.size(), 1,
               [&](const Chunk& chunk) { readers[chunk.index].lay_out(numbers[chunk.index], grid.columns.size()); });
}

}  // namespace shallowblocker
