#include "tables/column_roles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/id_index.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

std::size_t require_column(const Grid& grid, const std::string& name) {
  if (const auto column = find_column(grid.columns, name)) {
    return *column;
  }
  const auto known = std::span(grid.columns).first(std::min<std::size_t>(grid.columns.size(), 100));
  throw InputError({grid.name}, "there is no column " + in_quotes(name) + suggestion(name, known));
}

/// Whether the cells rise as counters do, which shows them distinct without a hash table.
bool counts_up(const Grid& grid, std::size_t column) {
  std::atomic<bool> rising = true;
  parallel_for(grid.blocks.size(), 1, [&](const Chunk& chunk) {
    const CellBlock& block = grid.blocks[chunk.index];
    std::string_view last = block.first_row > 0 ? grid.cell(block.first_row - 1, column) : "";
    for (std::size_t row = 0; row < block.rows() && rising; ++row) {
      const std::string_view cell = block.cell(row, column);
      if (trimmed(cell).empty() || (cell.size() == last.size() ? cell <= last : cell.size() < last.size())) {
        rising = false;
      }
      last = cell;
    }
  });
  return rising;
}

/// The rows that a column fails to identify.
struct IdFaults {
  std::size_t count = 0;
  Location where;
  std::string message;
};

IdFaults find_id_faults(const Grid& grid, std::size_t column) {
  IdFaults faults;
  if (counts_up(grid, column)) {
    return faults;
  }
  const IdIndex index(grid.column(column));
  const auto is_empty = [](std::string_view id) { return trimmed(id).empty(); };
  if (index.repeats() == 0 && std::ranges::none_of(index.ids(), is_empty)) {
    return faults;
  }
  const Buffer<Row> firsts = index.find_all(index.ids());
  std::vector<std::string> examples;
  for (std::size_t row = 0; row < grid.rows; ++row) {
    const std::string_view id = index.ids()[row];
    if (firsts[row] == row && !is_empty(id)) {
      continue;
    }
    if (is_empty(id)) {
      std::size_t other = 0;
      while (other < grid.columns.size() && grid.cell(row, other).empty()) {
        ++other;
      }
      if (other == grid.columns.size()) {
        continue;
      }
    }
    if (++faults.count <= 3) {
      faults.where = faults.count == 1 ? grid.where(row) : faults.where;
      examples.push_back(is_empty(id) ? fmt::format("{} has an empty id", grid.place(row))
                                      : fmt::format("{} repeats the id {} of {}", grid.place(row), in_quotes(id),
                                                    grid.place(firsts[row])));
    }
  }
  if (faults.count > examples.size()) {
    examples.push_back("so on for " + counted(faults.count - examples.size(), "more row"));
  }
  faults.message = fmt::format("in column {}, {}", in_quotes(grid.columns[column]), listed(examples, "and"));
  return faults;
}

[[noreturn]] void refuse(const IdFaults& faults) {
  throw InputError(faults.where, faults.message +
                                     "; each record needs an id of its own, so mend them, name another column with "
                                     "--id, or number the rows with --id none");
}

std::optional<std::size_t> choose_id(Grid& grid, const std::vector<IdName>& kinds, const ReadOptions& options) {
  const auto checked = [&](std::size_t column) {
    if (const IdFaults faults = find_id_faults(grid, column); faults.count > 0) {
      refuse(faults);
    }
    return column;
  };
  if (options.id) {
    const bool numbered = *options.id == "none" && std::ranges::count(grid.columns, "none") == 0;
    return numbered ? std::nullopt : std::optional(checked(require_column(grid, *options.id)));
  }
  if (const auto usual = options.usual_id ? find_column(grid.columns, *options.usual_id) : std::nullopt) {
    return checked(*usual);
  }
  const auto surest = std::ranges::max_element(kinds);
  if (*surest >= IdName::record_id) {
    return checked(static_cast<std::size_t>(surest - kinds.begin()));
  }

  // A name such as `customer_id` may point into another table, so the values must bear it out. Nor is a column that
  // the user wants compared, or the only one, taken away from the text.
  const auto is_wanted = [&](std::size_t column) {
    return kinds.size() == 1 || std::ranges::any_of(options.columns, [&](const std::string& name) {
             return find_column(grid.columns, name) == column;
           });
  };
  std::vector<std::size_t> distinct;
  const std::size_t lead = kinds[0] == IdName::index ? 1 : 0;
  for (std::size_t column = 0; column < kinds.size() && distinct.size() < 2; ++column) {
    if (kinds[column] != IdName::some_id || is_wanted(column)) {
      continue;
    }
    const IdFaults faults = find_id_faults(grid, column);
    if (faults.count == 0 && column == lead) {
      return column;
    }
    if (faults.count == 0) {
      distinct.push_back(column);
    } else if (column == lead && faults.count * 3 <= grid.rows) {
      refuse(faults);
    } else if (column == lead) {
      grid.remarks.warn(
          fmt::format("{}: {}, so it is not taken as the id column", faults.where.to_string(), faults.message));
    }
  }
  if (distinct.size() == 1) {
    return distinct[0];
  }
  return lead == 1 && !is_wanted(0) && find_id_faults(grid, 0).count == 0 ? std::optional<std::size_t>(0)
                                                                          : std::nullopt;
}

bool holds_only_digits(const Grid& grid, std::size_t column) {
  return std::ranges::all_of(grid.column(column), [](std::string_view cell) {
    return cell.find_first_not_of("0123456789") == std::string_view::npos;
  });
}

}  // namespace

std::optional<std::size_t> find_column(std::span<const std::string> columns, const std::string& name) {
  auto found = std::ranges::find(columns, trimmed(name));
  if (found == columns.end()) {
    found = std::ranges::find(columns, lower_case(trimmed(name)), lower_case);
  }
  return found == columns.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - columns.begin()));
}

void assign_roles(Grid& grid, const ReadOptions& options, Table::Data& data) {
  if (grid.columns.empty()) {
    grid.columns = {"text"};
    for (CellBlock& block : grid.blocks) {
      block.width = 1;
      block.cells.assign(block.rows(), Extent{0, 0});
    }
  }
  std::vector<IdName> kinds(grid.columns.size(), IdName::none);
  if (grid.has_header) {
    std::ranges::transform(grid.columns, kinds.begin(), id_name);
  }
  make_names_distinct(grid.columns);
  const bool has_row_index = kinds.size() > 1 && kinds[0] == IdName::index && holds_only_digits(grid, 0);

  data.columns = grid.columns;
  data.id_column = choose_id(grid, kinds, options);
  const auto is_the_id = [&](const std::string& name) { return find_column(grid.columns, name) == data.id_column; };
  data.id_is_guessed = !options.id && data.id_column && kinds[*data.id_column] == IdName::some_id &&
                       options.columns.empty() && std::ranges::none_of(options.exclude, is_the_id);
  // Where rows are numbered, a row of bare separators is an empty record: dropping it would shift the ids below it.
  if (data.id_column || grid.has_lines) {
    grid.drop_bare_rows(!data.id_column);
  }

  for (const std::string& name : options.columns) {
    const std::size_t column = require_column(grid, name);
    if (column == data.id_column) {
      grid.remarks.warn(fmt::format("{}: {} is the id column, so it is not compared; --id names another", grid.name,
                                    in_quotes(name)));
    } else if (std::ranges::count(data.text_columns, column) == 0) {
      data.text_columns.push_back(column);
    }
  }
  for (std::size_t column = has_row_index ? 1 : 0; options.columns.empty() && column < kinds.size(); ++column) {
    if (column != data.id_column) {
      data.text_columns.push_back(column);
    }
  }
  const bool had_columns = !data.text_columns.empty();
  for (const std::string& name : options.exclude) {
    std::erase(data.text_columns, find_column(grid.columns, name));
  }
  if (data.text_columns.empty() && had_columns) {
    throw InputError({grid.name}, "--exclude leaves no column to compare");
  }
  if (data.text_columns.empty()) {
    throw InputError({grid.name},
                     "has no column to compare but its id; if the separator was missed give --separator, and to "
                     "compare the ids themselves give --id none");
  }
}

}  // namespace shallowblocker
