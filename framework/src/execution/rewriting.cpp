#include "execution/rewriting.hpp"

#include <algorithm>
#include <optional>

#include "shallowblocker/parallel.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t rows_to_rewrite = 2048;

/// The cells of some consecutive rows that have changed.
struct Rewrites {
  struct Cell {
    Row row;
    std::uint32_t column;
    std::size_t end;  ///< In `bytes`.
  };
  std::vector<Cell> cells;
  std::string bytes;
};

Rewrites rewrite_rows(const Table& table, const Rewriter& rewriter, const Chunk& chunk) {
  Rewrites changed;
  std::string out;
  const Table::Data& data = table.data();
  for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
    for (std::uint32_t column = 0; column < data.columns.size(); ++column) {
      const std::string_view value = column == data.id_column ? std::string_view() : table.value(row, column);
      out.clear();
      if (!value.empty() && rewriter.rewrite(value, data.columns[column], out)) {
        changed.bytes += out;
        changed.cells.push_back({row, column, changed.bytes.size()});
      }
    }
  }
  return changed;
}

Table rewritten_by(const Table& table, const Rewriter& rewriter) {
  std::vector<Rewrites> changes(chunk_count(table.rows(), rows_to_rewrite));
  parallel_for(table.rows(), rows_to_rewrite,
               [&](const Chunk& chunk) { changes[chunk.index] = rewrite_rows(table, rewriter, chunk); });
  std::vector<Row> rows;
  for (const Rewrites& each : changes) {
    std::ranges::transform(each.cells, std::back_inserter(rows), &Rewrites::Cell::row);
  }
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  if (rows.empty()) {
    return table;
  }
  Table::Data shape = table.data().without_rows();
  shape.stacked = table.data().stacked;
  shape.id_is_guessed = table.data().id_is_guessed;
  shape.before = table;
  shape.changed_rows.resize(table.rows(), Table::Data::unchanged);
  for (Row place = 0; place < rows.size(); ++place) {
    shape.changed_rows[rows[place]] = place;
  }
  return build_table(std::move(shape), rows.size(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(table.columns().size());
    for (const Row row : std::span(rows).subspan(begin, end - begin)) {
      for (std::size_t column = 0; column < cells.size(); ++column) {
        cells[column] = table.value(row, column);
      }
      const Rewrites& changed = changes[row / rows_to_rewrite];
      for (auto cell = std::ranges::lower_bound(changed.cells, row, {}, &Rewrites::Cell::row);
           cell != changed.cells.end() && cell->row == row; ++cell) {
        const std::size_t start = cell == changed.cells.begin() ? 0 : std::prev(cell)->end;
        cells[cell->column] = std::string_view(changed.bytes).substr(start, cell->end - start);
      }
      builder.add(table.id(row), cells);
    }
  });
}

}  // namespace

Rewriters load_rewriters(const Pipeline& pipeline) {
  Rewriters all;
  if (!pipeline.synonyms.is_null()) {
    all.push_back(pipeline.registry->instance<Rewriter>(pipeline.synonyms));
  }
  for (const PluginRef& ref : pipeline.rewriters) {
    all.push_back(pipeline.registry->instance<Rewriter>(ref));
  }
  return all;
}

Table rewritten(const Table& table, const Rewriters& rewriters) {
  Table result = table;
  for (const auto& rewriter : rewriters) {
    result = rewritten_by(result, *rewriter);
  }
  return result;
}

std::vector<PluginRef> settle_rewriters(Workspace& workspace, const Pipeline& pipeline) {
  const PhaseClock::Scope phase(workspace.state().setup.log->clock, Phase::tokenize);
  const auto apply = [&](const PluginRef& ref) {
    workspace.release();
    for (Table& table : workspace.state().setup.tables) {
      table = rewritten_by(table, *workspace.plugin<Rewriter>(ref));
    }
  };
  if (!pipeline.synonyms.is_null()) {
    apply(pipeline.synonyms);
  }
  std::vector<PluginRef> refs = pipeline.rewriters;
  for (PluginRef& ref : refs) {
    const PluginRef settled = workspace.plugin<Rewriter>(ref)->settle(workspace);
    ref = settled.is_null() ? ref : pipeline.registry->check(Kind::rewriter, settled);
    apply(ref);
  }
  return refs;
}

}  // namespace shallowblocker
