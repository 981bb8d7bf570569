#include "shallowblocker/table.hpp"

#include <algorithm>
#include <utility>

#include "tables/table_data.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {
namespace {

/// Where a row's latest text is. `row` becomes its place there.
const Table::Data& holder_of(const Table::Data& table, Row& row) {
  const Table::Data* data = &table;
  while (const std::optional<Table>& before = data->before) {
    if (data->changed_rows[row] != Table::Data::unchanged) {
      row = data->changed_rows[row];
      break;
    }
    data = &before->data();
  }
  return *data;
}

std::string_view cell_in(const Table::Data& data, Row row, std::size_t column) {
  const Extent extent = data.cells[row * data.columns.size() + column];
  return {data.bytes.data() + data.records[row].start + extent.offset, extent.size};
}

}  // namespace

void Table::Data::set_missing(std::vector<std::string> markers) {
  markers_ = std::move(markers);
  for (std::size_t byte = 0; byte <= ' '; ++byte) {
    may_start_missing_[byte] = true;
  }
  for (const std::string& marker : markers_) {
    may_start_missing_[static_cast<unsigned char>(marker[0])] = true;
    longest_marker_ = std::max(longest_marker_, marker.size());
  }
}

void Table::Data::adopt_markers(const Data& other, std::span<const std::size_t> places) {
  std::vector<std::string> both = markers_;
  std::ranges::copy_if(other.markers_, std::back_inserter(both),
                       [&](const std::string& marker) { return std::ranges::count(markers_, marker) == 0; });
  set_missing(std::move(both));
  for (const auto& [column, marker] : other.kept_) {
    keep_value(places[column], marker);
  }
}

bool Table::Data::is_blank_or_marker(std::string_view cell, std::size_t column) const {
  cell = trimmed(cell);
  if (cell.size() > longest_marker_) {
    return false;
  }
  const auto is_kept = [&](const auto& kept) { return kept.first == column && kept.second == cell; };
  return cell.empty() || (std::ranges::find(markers_, cell) != markers_.end() && std::ranges::none_of(kept_, is_kept));
}

Table::Table(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

Table Table::from_texts(std::span<const std::string> texts) {
  auto data = std::make_shared<Data>();
  data->name = "texts";
  data->columns = {"text"};
  data->text_columns = {0};
  for (const std::string& text : texts) {
    const std::string id = std::to_string(data->records.size());
    const auto size = static_cast<std::uint32_t>(text.size());
    const std::size_t start = data->bytes.size();
    data->records.resize(data->records.size() + 1);
    data->records.back() = {start, {size, static_cast<std::uint32_t>(id.size())}, size};
    data->cells.push_back({0, size});
    data->bytes.insert(data->bytes.end(), text.begin(), text.end());
    data->bytes.insert(data->bytes.end(), id.begin(), id.end());
  }
  return Table(std::move(data));
}

const std::string& Table::name() const { return data_->name; }

std::size_t Table::rows() const { return data_->before ? data_->changed_rows.size() : data_->records.size(); }

std::string_view Table::id(Row row) const {
  const Data& data = as_read(*this).data();
  const Data::Record& record = data.records[row];
  return {data.bytes.data() + record.start + record.id.offset, record.id.size};
}

std::string_view Table::text(Row row) const {
  const Data& data = holder_of(*data_, row);
  const Data::Record& record = data.records[row];
  return {data.bytes.data() + record.start, record.text_size};
}

std::span<const std::string> Table::columns() const { return data_->columns; }

std::span<const std::size_t> Table::text_columns() const { return data_->text_columns; }

std::string_view Table::cell(Row row, std::size_t column) const { return cell_in(as_read(*this).data(), row, column); }

std::string_view Table::value(Row row, std::size_t column) const {
  const Data& data = holder_of(*data_, row);
  const std::string_view text = cell_in(data, row, column);
  return data.is_missing(text, column) ? std::string_view() : text;
}

const RecordVectors& Table::vectors() const { return as_read(*this).data().vectors; }

const Table& as_read(const Table& table) {
  const Table* first = &table;
  while (const std::optional<Table>& before = first->data().before) {
    first = &*before;
  }
  return *first;
}

Table::Data Table::Data::without_rows() const {
  Data data;
  data.name = name;
  data.columns = columns;
  data.text_columns = text_columns;
  data.id_column = id_column;
  data.markers_ = markers_;
  data.kept_ = kept_;
  data.longest_marker_ = longest_marker_;
  data.may_start_missing_ = may_start_missing_;
  return data;
}

Table some_rows(const Table& table, std::span<const Row> rows) {
  const Table::Data& all = table.data();
  auto some = std::make_shared<Table::Data>(all.without_rows());
  for (Row row : rows) {
    if (all.before) {
      row = all.changed_rows.at(row);
      some->changed_rows.push_back(row == Table::Data::unchanged ? row : static_cast<Row>(some->records.size()));
      if (row == Table::Data::unchanged) {
        continue;
      }
    }
    Table::Data::Record record = all.records.at(row);
    const char* const bytes = all.bytes.data() + record.start;
    std::size_t size = std::max(record.text_size, record.id.offset + record.id.size);
    for (const Extent cell : std::span(all.cells).subspan(row * all.columns.size(), all.columns.size())) {
      some->cells.push_back(cell);
      size = std::max<std::size_t>(size, cell.offset + cell.size);
    }
    record.start = some->bytes.size();
    some->records.push_back(record);
    some->bytes.insert(some->bytes.end(), bytes, bytes + size);
  }
  if (all.before) {
    some->before = some_rows(*all.before, rows);
  } else if (all.vectors.width > 0) {
    const auto values = std::make_shared<Buffer<std::int16_t>>();
    for (const Row row : rows) {
      values->insert(values->end(), all.vectors.of(row).begin(), all.vectors.of(row).end());
    }
    some->vectors = {all.vectors.width, *values, values};
  }
  return Table(std::move(some));
}

}  // namespace shallowblocker
