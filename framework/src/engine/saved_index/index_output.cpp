#include "engine/saved_index/index_output.hpp"

#include <algorithm>
#include <utility>

#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "index/writer_lock.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker::engine {
namespace {

std::vector<std::string> files_read(const Job& job, const Pipeline& pipeline, const saved::Snapshot& state) {
  std::vector<std::string> paths = paths_of(job.tables);
  std::ranges::copy(paths_in(*pipeline.registry, pipeline.keys), std::back_inserter(paths));
  paths.push_back(state.folder() + '/' + saved::manifest_name);
  paths.push_back(state.folder() + '/' + saved::lock_name);
  for (const std::string& name : state.manifest().file_names()) {
    paths.push_back(state.folder() + '/' + name);
  }
  return paths;
}

Table with_id_column(const Table& table) {
  Table::Data shape = table.data().without_rows();
  shape.id_column = shape.columns.size();
  shape.columns.emplace_back("row");
  make_names_distinct(shape.columns);
  return build_table(std::move(shape), table.rows(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(table.columns().size() + 1);
    for (Row row = begin; row < end; ++row) {
      for (std::size_t column = 0; column + 1 < cells.size(); ++column) {
        cells[column] = table.cell(row, column);
      }
      builder.add(table.id(row), cells);
    }
  });
}

}  // namespace

IndexOutput::IndexOutput(const Job& job, const Pipeline& pipeline, const saved::Snapshot& state)
    : files_(job.in_memory ? std::vector<std::string>() : files_read(job, pipeline, state)) {
  if (!job.in_memory) {
    file_.emplace(files_, pipeline.pairs_path, pipeline.write_options, *pipeline.registry);
  }
}

Result IndexOutput::finish(const saved::Snapshot& state, const Result::Input& queries, Pairs pairs) {
  std::vector<Row> rows(pairs.size());
  std::ranges::transform(pairs, rows.begin(), &Pair::b);
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  for (Pair& pair : pairs) {
    pair.b = static_cast<Row>(std::ranges::lower_bound(rows, pair.b) - rows.begin());
  }
  Result result;
  result.inputs = {queries, stored_input(state.table(rows), state.manifest().whole_ids)};
  result.pairs = std::move(pairs);
  if (file_) {
    const std::array tables{queries.table, result.inputs[1].table};
    const std::array typed{TypedCells{queries.typed, queries.typed_rows}, TypedCells{result.inputs[1].typed, {}}};
    file_->write(result.pairs, tables, typed);
    files_.commit();
  }
  return result;
}

std::string IndexOutput::account(std::size_t pairs) const {
  return file_ ? "Wrote " + counted(pairs, "pair") + " to " + file_->place() : "Found " + counted(pairs, "pair");
}

Result::Input stored_input(const Table& records, bool whole_ids) {
  const Table table = records.data().id_column ? records : with_id_column(records);
  Result::Input input{table, table.data().id_column, {}, {}};
  if (whole_ids) {
    Buffer<std::int64_t> numbers(table.rows());
    for (Row row = 0; row < numbers.size(); ++row) {
      numbers[row] = saved::whole_number(table.id(row)).value_or(0);
    }
    input.typed.resize(table.columns().size());
    input.typed[input.id_column.value_or(0)] = {{chunk_of(std::move(numbers))}};
  }
  return input;
}

}  // namespace shallowblocker::engine
