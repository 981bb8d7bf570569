#include "tables/reading/file_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <numeric>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/text/column_names.hpp"
#include "tables/typed/typed_cells.hpp"

namespace shallowblocker {
namespace {

std::vector<std::size_t> first_positions(std::size_t count) {
  std::vector<std::size_t> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

/// What columns are matched by. The index has a key that no other column can have.
std::vector<std::string> column_keys(const FileGrid& file) {
  std::vector<std::string> keys = file.grid.columns;
  if (file.starts_with_index) {
    keys.front() = " ";
  }
  make_names_distinct(keys);
  return keys;
}

/// A fault of many parts is told of the first few.
/// Passes on one level of what was said of the first few parts.
void add_remarks(Remarks& all, std::span<const FileGrid> parts, Message::Level level, const std::string& name) {
  constexpr std::size_t most_parts = 5;
  const auto is_of_level = [&](const Message& message) { return message.level == level; };
  std::size_t count = 0;
  for (const FileGrid& part : parts) {
    if (std::ranges::any_of(part.grid.remarks.messages, is_of_level) && ++count <= most_parts) {
      std::ranges::copy_if(part.grid.remarks.messages, std::back_inserter(all.messages), is_of_level);
    }
  }
  if (count > most_parts) {
    all.messages.push_back({level, fmt::format("{}: and there is more to say of {}; read one alone to see it", name,
                                               counted(count - most_parts, "other part"))});
  }
}

/// The values of a column keep their type only if every part has the same.
void append_typed(std::vector<TypedColumn>& levels, const std::vector<TypedColumn>& more) {
  const auto is_alike = [](const TypedColumn& x, const TypedColumn& y) {
    return !x.empty() && !y.empty() && is_same_type(*x.front().type, *y.front().type);
  };
  if (!std::ranges::equal(levels, more, is_alike)) {
    levels.clear();
  }
  for (std::size_t level = 0; level < levels.size(); ++level) {
    levels[level].insert(levels[level].end(), more[level].begin(), more[level].end());
  }
}

/// Gives every part the columns of all, in the order in which they first appear.
void align_columns(std::vector<FileGrid>& parts) {
  const bool has_index = std::ranges::all_of(parts, &FileGrid::starts_with_index);
  std::map<std::string, std::size_t> places;
  std::vector<std::string> names;
  for (FileGrid& part : parts) {
    const std::vector<std::string> keys = column_keys(part);
    const std::size_t known = names.size();
    std::size_t shared = 0;
    for (std::size_t column = part.starts_with_index && !has_index ? 1 : 0; column < keys.size(); ++column) {
      const auto [place, is_new] = places.try_emplace(keys[column], names.size());
      if (is_new) {
        names.push_back(part.grid.columns[column]);
      }
      shared += place->second < known && keys[column] != " " ? 1U : 0U;
    }
    if (known > 0 && shared == 0) {
      throw InputError({part.grid.name}, "has none of the columns of " + parts[0].grid.name +
                                             "; a folder or a pattern must hold one table");
    }
    check_width({part.grid.name}, names.size());
  }
  for (FileGrid& part : parts) {
    const std::vector<std::string> keys = column_keys(part);
    std::vector<std::size_t> sources(names.size(), blank_column);
    for (std::size_t column = 0; column < keys.size(); ++column) {
      if (const auto place = places.find(keys[column]); place != places.end()) {
        sources[place->second] = column;
      }
    }
    if (const auto lacking = std::ranges::find(sources, blank_column); lacking != sources.end() && part.grid.rows > 0) {
      const auto others = static_cast<std::size_t>(std::ranges::count(sources, blank_column)) - 1;
      part.grid.remarks.warn(fmt::format("{}: lacks the column {}{} that other parts have, which is left empty",
                                         part.grid.name, in_quotes(names[lacking - sources.begin()]),
                                         others == 0 ? "" : " and " + counted(others, "other")));
      check_cell_count(part.grid.name, part.grid.rows, names.size(), part.grid.rows * keys.size());
      std::ranges::for_each(part.grid.blocks, [](CellBlock& block) { block.lacks_cells = true; });
    }
    rearrange_columns(part, sources);
    part.grid.columns = names;
    part.starts_with_index = has_index;
  }
}

}  // namespace

void rearrange_columns(FileGrid& file, const std::vector<std::size_t>& sources) {
  file.typed.resize(file.grid.columns.size());
  if (sources == first_positions(file.grid.columns.size())) {
    return;
  }
  parallel_for(file.grid.blocks.size(), 1, [&](const Chunk& chunk) {
    CellBlock& block = file.grid.blocks[chunk.index];
    std::vector<Extent> cells;
    cells.reserve(block.rows() * sources.size());
    for (std::size_t row = 0; row < block.rows(); ++row) {
      for (const std::size_t source : sources) {
        cells.push_back(source == blank_column ? block.own_since(block.own.size())
                                               : block.cells[row * block.width + source]);
      }
    }
    block.cells = std::move(cells);
    block.width = sources.size();
  });
  std::vector<std::vector<TypedColumn>> typed;
  typed.reserve(sources.size());
  for (const std::size_t source : sources) {
    typed.push_back(source == blank_column ? std::vector<TypedColumn>() : std::move(file.typed[source]));
  }
  file.typed = std::move(typed);
}

void add_constant_column(FileGrid& file, const std::string& name, const std::string& value) {
  if (std::ranges::count(file.grid.columns, name) > 0) {
    return;
  }
  std::vector<std::size_t> sources = first_positions(file.grid.columns.size());
  sources.push_back(blank_column);
  rearrange_columns(file, sources);
  file.grid.columns.push_back(name);
  for (CellBlock& block : file.grid.blocks) {
    block.own += value;
    for (std::size_t row = 1; row <= block.rows(); ++row) {
      block.cells[row * block.width - 1] = block.own_since(block.own.size() - value.size());
    }
  }
}

FileGrid join_parts(const std::string& name, std::vector<FileGrid> parts) {
  align_columns(parts);
  FileGrid whole;
  Grid& grid = whole.grid;
  const Grid& first = parts[0].grid;
  grid.name = name;
  grid.description = counted(parts.size(), "file") + (first.description.empty() ? "" : ", ") + first.description;
  grid.columns = first.columns;
  grid.has_header = first.has_header;
  grid.has_lines = first.has_lines;
  whole.starts_with_index = parts[0].starts_with_index;
  whole.format = parts[0].format;
  whole.key = parts[0].key;
  whole.is_guarded = parts[0].is_guarded;
  whole.typed = parts[0].typed;

  for (FileGrid& part : parts) {
    for (std::size_t column = 0; &part != parts.data() && column < whole.typed.size(); ++column) {
      append_typed(whole.typed[column], part.typed[column]);
    }
    for (CellBlock& block : part.grid.blocks) {
      block.file = part.grid.name;
      grid.blocks.push_back(std::move(block));
    }
    std::ranges::move(part.unsure_numbers, std::back_inserter(whole.unsure_numbers));
    grid.part_texts.push_back(std::move(part.grid.text));
  }
  add_remarks(grid.remarks, parts, Message::Level::note, name);
  add_remarks(grid.remarks, parts, Message::Level::warning, name);
  grid.number_rows();
  return whole;
}

}  // namespace shallowblocker
