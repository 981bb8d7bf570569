#include "output/typed_pairs.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "files/packed_output.hpp"
#include "loader/formats.hpp"
#include "output/pair_columns.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker {
namespace {

/// Nested values and intervals go out as their text, since not every format has a place for them.
bool is_flat(const ArrowSchema& type) {
  const std::string_view format = type.format;
  return !format.starts_with('+') && !format.starts_with("ti") &&
         (type.dictionary == nullptr || is_flat(*type.dictionary));
}

ArrowChunk counting_chunk(std::size_t count) {
  Buffer<std::int64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return chunk_of(std::move(numbers));
}

/// One end of each pair.
class PairEnds {
 public:
  PairEnds(std::span<const Pair> pairs, Side side, const Table& table, const TypedCells& typed)
      : table_(table), typed_(typed), rows_(pairs.size()), typed_rows_(typed.rows.empty() ? 0 : pairs.size()) {
    std::ranges::transform(pairs, rows_.begin(), side == Side::a ? &Pair::a : &Pair::b);
    for (std::size_t i = 0; i < typed_rows_.size(); ++i) {
      typed_rows_[i] = typed.rows[rows_[i]];
    }
  }

  [[nodiscard]] OutputColumn column(const PairColumn& column) const {
    using enum PairColumn::Source;
    const bool is_bare_id = column.source == id && column.text.empty();
    const std::optional<std::size_t> id_column = table_.data().id_column;
    if (is_bare_id && !id_column) {
      return {column.name, {counting_chunk(table_.rows())}, rows_};
    }
    const std::size_t position = is_bare_id ? *id_column : column.column;
    if ((is_bare_id || column.source == cell) && position < typed_.columns.size()) {
      const std::vector<TypedColumn>& levels = typed_.columns[position];
      if (levels.size() == 1 && is_flat(*levels[0].front().type)) {
        return {column.name, levels[0], typed_.rows.empty() ? rows_ : typed_rows_};
      }
    }
    std::string key;
    const auto text_at = [&](Row row) -> std::string_view {
      if (column.source == id) {
        return key = column.key(table_, row);
      }
      if (column.source == splink_name) {
        return key = shallowblocker::splink_name(table_, row);
      }
      return column.source == cell    ? table_.cell(row, position)
             : column.source == value ? table_.value(row, position)
                                      : table_.text(row);
    };
    return {column.name, {chunk_of_texts(table_.rows(), text_at)}, rows_};
  }

 private:
  const Table& table_;
  const TypedCells& typed_;
  Buffer<Row> rows_;
  Buffer<Row> typed_rows_;
};

}  // namespace

void write_typed_pairs(Output& output, const PairFile& file, std::span<const Pair> pairs, std::span<const Table> tables,
                       std::span<const TypedCells> typed) {
  const std::array ends{PairEnds(pairs, Side::a, tables.front(), typed.front()),
                        PairEnds(pairs, Side::b, tables.back(), typed.back())};
  Buffer<Row> zeros;
  OutputTable table{file.typed_format, pairs.size(), {}};
  for (const PairColumn& column : pair_columns(file, tables.front(), tables.size() == 2 ? &tables.back() : nullptr)) {
    if (column.source == PairColumn::Source::score) {
      Buffer<float> scores(pairs.size());
      std::ranges::transform(pairs, scores.begin(), &Pair::score);
      table.columns.push_back({column.name, {chunk_of(std::move(scores))}, {}});
    } else if (column.source == PairColumn::Source::weight) {
      Buffer<float> weights(pairs.size());
      for (std::size_t i = 0; i < weights.size(); ++i) {
        weights[i] = file.explanation->of(i)[column.column];
      }
      table.columns.push_back({column.name, {chunk_of(std::move(weights))}, {}});
    } else if (column.source == PairColumn::Source::pair_number) {
      table.columns.push_back({column.name, {counting_chunk(pairs.size())}, {}});
    } else if (column.source == PairColumn::Source::constant) {
      zeros.resize(pairs.size(), 0);
      table.columns.push_back(
          {column.name, {chunk_of_texts(1, [&](Row /*row*/) -> std::string_view { return column.text; })}, zeros});
    } else {
      table.columns.push_back(ends.at(static_cast<std::size_t>(column.side)).column(column));
    }
  }
  PackedOutput packed(output, file.compression, file.member);
  Callbacks callbacks;
  callbacks.into_plugin([&] {
    file.plugin->write(table, [&](std::string_view bytes) { callbacks.from_plugin([&] { packed.write(bytes); }); });
  });
  packed.finish();
}

}  // namespace shallowblocker
