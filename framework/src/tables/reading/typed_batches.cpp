#include "tables/reading/typed_batches.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <stdexcept>
#include <utility>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "files/limits.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/typed/arrow_text.hpp"
#include "tables/typed/typed_cells.hpp"

namespace shallowblocker {
namespace {

template <typename Struct>
std::shared_ptr<const Struct> take_over(Struct& given) {
  const std::shared_ptr<Struct> taken(new Struct{}, [](Struct* ended) {
    if (ended->release != nullptr) {
      ended->release(ended);
    }
    delete ended;
  });
  *taken = given;
  given.release = nullptr;
  return taken;
}

/// Each column on its own, so that keeping one does not keep them all.
std::vector<ArrowChunk> columns_of(ArrowSchema& type, ArrowArray& batch, std::size_t expected) {
  const ArrowChunk whole{take_over(type), take_over(batch)};
  if (std::cmp_not_equal(type.n_children, expected) || batch.n_children != type.n_children || batch.offset != 0) {
    throw std::logic_error("a format gave a batch of other columns than were chosen");
  }
  std::vector<ArrowChunk> columns;
  for (std::size_t i = 0; i < expected; ++i) {
    columns.push_back({take_over(*type.children[i]), take_over(*batch.children[i])});
    if (columns.back().values->length != batch.length) {
      throw std::logic_error("a format gave a batch of columns that differ in length");
    }
  }
  return columns;
}

/// Turns the rows of one batch into text.
class BatchText {
 public:
  BatchText(const std::string& name, const ColumnPlan& plan, const std::vector<ArrowChunk>& columns,
            std::size_t first_row, Allowance& allowance)
      : name_(name), plan_(plan), columns_(columns), first_row_(first_row), allowance_(allowance) {
    try {
      for (const ArrowChunk& column : columns) {
        texts_.emplace_back(*column.type);
      }
    } catch (const InputError& error) {
      throw InputError({name}, std::string(error.what()) + "; leave that column out with --columns");
    }
  }

  /// Adds rows from `row` on until the block is large enough, and returns the next row.
  std::size_t fill(CellBlock& block, std::size_t row, std::size_t end) const {
    block.width = plan_.columns.size();
    block.first_line = first_row_ + row;
    block.cells.reserve((end - row) * block.width);
    std::size_t nested = 0;
    while (row < end && block.own.size() + nested < limits::field_bytes) {
      nested += add_row(block, row++);
    }
    allowance_.spend(block.own.size() + nested);
    if (!is_utf8(block.own)) {
      throw InputError({name_}, "holds text that is not UTF-8");
    }
    block.own.shrink_to_fit();
    block.cells.shrink_to_fit();
    return row;
  }

 private:
  std::size_t add_row(CellBlock& block, std::size_t row) const {
    const std::size_t row_start = block.own.size();
    std::size_t nested = 0;
    for (const PlannedColumn& column : plan_.columns) {
      const std::size_t start = block.own.size();
      for (std::size_t level = 0; level < column.sources.size(); ++level) {
        const std::size_t source = column.sources[level];
        // With commas, so that ids of several parts stay distinct.
        block.own += level > 0 ? ", " : "";
        try {
          nested += texts_[source].append(*columns_[source].values, static_cast<std::int64_t>(row), block.own);
        } catch (const InputError& error) {
          throw InputError({fmt::format("{}, row {}", name_, first_row_ + row)},
                           fmt::format("in column {}, {}", in_quotes(column.name), error.what()));
        }
      }
      const std::size_t record_size = block.own.size() - row_start + nested;
      if (block.own.size() - start > limits::field_bytes || record_size > limits::record_bytes) {
        const Location where{fmt::format("{}, row {}", name_, first_row_ + row)};
        check_cell_size(where, block.own.size() - start);
        check_record_size(where, record_size);
      }
      block.cells.push_back(block.own_since(start));
      block.own += ' ';  // No character may span two cells.
    }
    block.lines.push_back(static_cast<std::uint32_t>(block.rows()));
    return nested;
  }

  const std::string& name_;
  const ColumnPlan& plan_;
  const std::vector<ArrowChunk>& columns_;
  std::vector<ArrowText> texts_;
  std::size_t first_row_;
  Allowance& allowance_;
};

}  // namespace

TypedBatches::TypedBatches(FileGrid& file, ColumnPlan plan, Allowance& allowance)
    : file_(file), plan_(std::move(plan)), allowance_(allowance) {
  check_width({file.grid.name}, plan_.columns.size());
  file.grid.has_lines = false;
  file.starts_with_index = plan_.starts_with_index;
  for (const PlannedColumn& column : plan_.columns) {
    if (!is_utf8(column.name)) {
      throw InputError({file.grid.name}, "the name of a column is not UTF-8");
    }
    wanted_.insert(wanted_.end(), column.sources.begin(), column.sources.end());
    file.grid.columns.push_back(column.name);
    file.typed.emplace_back(column.keeps_type ? column.sources.size() : 0);
  }
  std::ranges::sort(wanted_);
  wanted_.erase(std::unique(wanted_.begin(), wanted_.end()), wanted_.end());
  for (PlannedColumn& column : plan_.columns) {
    for (std::size_t& source : column.sources) {
      source = std::ranges::lower_bound(wanted_, source) - wanted_.begin();
    }
  }
}

void TypedBatches::add(ArrowSchema& type, ArrowArray& batch) {
  constexpr std::size_t grain = 4096;
  const auto rows = static_cast<std::size_t>(batch.length);
  const std::vector<ArrowChunk> columns = columns_of(type, batch, wanted_.size());
  // Before any work, since a batch of nulls can claim any length.
  allowance_.spend(std::min(rows, limits::file_bytes) * (plan_.columns.size() + 1) * sizeof(Extent));

  const BatchText text(file_.grid.name, plan_, columns, rows_, allowance_);
  std::vector<std::vector<CellBlock>> pieces(chunk_count(rows, grain));
  parallel_for(rows, grain, [&](const Chunk& chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end;) {
      row = text.fill(pieces[chunk.index].emplace_back(), row, chunk.end);
    }
  });
  for (std::vector<CellBlock>& piece : pieces) {
    std::ranges::move(piece, std::back_inserter(file_.grid.blocks));
  }
  rows_ += rows;

  for (std::size_t position = 0; position < plan_.columns.size(); ++position) {
    for (std::size_t level = 0; level < file_.typed[position].size(); ++level) {
      TypedColumn& kept = file_.typed[position][level];
      kept.push_back(columns[plan_.columns[position].sources[level]]);
      if (!is_same_type(*kept.front().type, *kept.back().type)) {
        throw std::logic_error("a format gave batches of different types");
      }
    }
  }
}

}  // namespace shallowblocker
