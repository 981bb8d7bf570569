#include "tables/table_builder.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker {

void TableBuilder::add(std::string_view id, std::span<const std::string_view> cells) {
  constexpr Extent unplaced{std::numeric_limits<std::uint32_t>::max(), 0};
  Table::Data& data = *data_;
  const std::size_t start = data.bytes.size();
  std::size_t most = id.size();
  for (const std::string_view cell : cells) {
    most += cell.size() + 1;
  }
  data.bytes.resize(start + most);
  char* const base = data.bytes.data() + start;
  std::uint32_t size = 0;
  const auto put = [&](std::string_view cell) {
    std::ranges::copy(cell, base + size);
    const auto length = static_cast<std::uint32_t>(cell.size());
    return Extent{std::exchange(size, size + length), length};
  };
  data.cells.resize(data.cells.size() + cells.size(), unplaced);
  const std::span<Extent> extents = std::span(data.cells).last(cells.size());
  for (const std::size_t column : data.text_columns) {
    if (!data.is_missing(cells[column], column)) {
      put(size > 0 ? " " : "");
      extents[column] = put(cells[column]);
    }
  }
  const std::uint32_t text_size = size;
  data.records.push_back({start, put(id), text_size});
  for (std::size_t column = 0; column < cells.size(); ++column) {
    if (extents[column].offset == unplaced.offset) {
      extents[column] = column == data.id_column ? data.records.back().id : put(cells[column]);
    }
  }
  data.bytes.resize(start + size);
}

Table build_table(Table::Data shape, std::size_t rows,
                  const std::function<void(Row begin, Row end, TableBuilder& builder)>& fill) {
  constexpr std::size_t grain = 8192;
  if (rows <= grain) {
    TableBuilder builder(std::move(shape));
    fill(0, static_cast<Row>(rows), builder);
    return builder.finish();
  }
  std::vector<Table::Data> pieces(chunk_count(rows, grain));
  parallel_for(rows, grain, [&](const Chunk& chunk) {
    TableBuilder builder(shape.without_rows());
    fill(static_cast<Row>(chunk.begin), static_cast<Row>(chunk.end), builder);
    pieces[chunk.index] = std::move(builder.data());
  });
  std::vector<std::size_t> starts{0};
  for (const Table::Data& piece : pieces) {
    starts.push_back(starts.back() + piece.bytes.size());
  }
  shape.bytes.resize(starts.back());
  shape.records.resize(rows);
  shape.cells.resize(rows * shape.columns.size());
  parallel_for(rows, grain, [&](const Chunk& chunk) {
    Table::Data piece = std::move(pieces[chunk.index]);
    for (Table::Data::Record& record : piece.records) {
      record.start += starts[chunk.index];
    }
    std::ranges::copy(piece.records, shape.records.data() + chunk.begin);
    std::ranges::copy(piece.cells, shape.cells.data() + chunk.begin * shape.columns.size());
    std::ranges::copy(piece.bytes, shape.bytes.data() + starts[chunk.index]);
  });
  return Table(std::make_shared<Table::Data>(std::move(shape)));
}

}  // namespace shallowblocker
