#include "tables/stack.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "core/phrases.hpp"
#include "files/file_names.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"
#include "tables/text/column_names.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {
namespace {

/// Adds the table's columns that are new, and returns where each of its own is.
std::vector<std::size_t> place_columns(const Table& table, Table::Data& all) {
  std::vector<std::size_t> places;
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    const std::string name = lower_case(table.columns()[column]);
    const bool is_only_id = column == table.data().id_column && std::ranges::count(table.text_columns(), column) == 0;
    std::size_t place = is_only_id ? 0 : 1;
    while (place > 0 && place < all.columns.size() &&
           (lower_case(all.columns[place]) != name || std::ranges::count(places, place) > 0)) {
      ++place;
    }
    if (place == all.columns.size()) {
      all.columns.push_back(table.columns()[column]);
    }
    places.push_back(place);
  }
  for (const std::size_t column : table.text_columns()) {
    if (std::ranges::count(all.text_columns, places[column]) == 0) {
      all.text_columns.push_back(places[column]);
    }
  }
  return places;
}

void append_rows(const Table::Data& own, std::span<const std::size_t> places, const std::string& label,
                 Table::Data& all) {
  const std::size_t first_row = all.records.size();
  const std::size_t width = all.columns.size();
  const auto bytes_of = [&](std::size_t row) {
    std::uint32_t size = std::max(own.records[row].text_size, own.records[row].id.offset + own.records[row].id.size);
    for (const Extent cell : std::span(own.cells).subspan(row * places.size(), places.size())) {
      size = std::max(size, cell.offset + cell.size);
    }
    return size;
  };
  std::size_t end = all.bytes.size();
  for (std::size_t row = 0; row < own.records.size(); ++row) {
    all.records.push_back({end, own.records[row].id, own.records[row].text_size});
    end += bytes_of(row) + label.size();
  }
  all.bytes.resize(end);
  all.cells.resize(all.records.size() * width, {0, 0});
  parallel_for(own.records.size(), 4096, [&](const Chunk& chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      const std::uint32_t size = bytes_of(row);
      char* const bytes = all.bytes.data() + all.records[first_row + row].start;
      std::ranges::copy(label, std::copy_n(own.bytes.data() + own.records[row].start, size, bytes));
      Extent* const cells = all.cells.data() + (first_row + row) * width;
      for (std::size_t column = 0; column < places.size(); ++column) {
        cells[places[column]] = own.cells[row * places.size() + column];
      }
      cells[0] = own.records[row].id;
      cells[width - 1] = {size, static_cast<std::uint32_t>(label.size())};
    }
  });
}

}  // namespace

std::vector<std::string> table_labels(std::span<const Table> tables) {
  std::vector<std::string> short_names;
  for (const Table& table : tables) {
    const std::filesystem::path path = std::filesystem::path(without_compression(table.name())).lexically_normal();
    const std::string& label = table.data().label;
    short_names.push_back(label.empty() ? (path.has_filename() ? path : path.parent_path()).stem().string() : label);
  }
  std::vector<std::string> labels;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const bool is_own = std::ranges::count(short_names, lower_case(short_names[i]), lower_case) == 1;
    labels.push_back(is_own && !short_names[i].empty() ? short_names[i] : tables[i].name());
  }
  make_names_distinct(labels);
  return labels;
}

Table stack(std::span<const Table> tables) {
  const auto all = std::make_shared<Table::Data>();
  all->columns = {"id"};
  all->id_column = 0;
  std::vector<std::vector<std::size_t>> places;
  std::vector<std::string> names;
  std::size_t rows = 0;
  for (const Table& table : tables) {
    places.push_back(place_columns(table, *all));
    all->adopt_markers(table.data(), places.back());
    names.push_back(table.name());
    rows += table.rows();
  }
  all->name = listed(names, "and");
  all->columns.emplace_back("table");
  make_names_distinct(all->columns);
  check_width({all->name}, all->columns.size());
  if (rows > limits::rows) {
    throw InputError({all->name}, fmt::format("together they have more than {} rows", with_commas(limits::rows)));
  }
  const std::vector<std::string> labels = table_labels(tables);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    all->stacked.push_back({labels[i], static_cast<Row>(all->records.size())});
    append_rows(tables[i].data(), places[i], labels[i], *all);
  }
  const auto vectors = std::make_shared<Buffer<std::int16_t>>();
  for (const Table& table : tables) {
    vectors->insert(vectors->end(), table.vectors().values.begin(), table.vectors().values.end());
    all->vectors = {std::max(all->vectors.width, table.vectors().width), *vectors, vectors};
  }
  return Table(all);
}

}  // namespace shallowblocker
