#include "index/model_vectors.hpp"

#include <algorithm>

#include "execution/embedding.hpp"

namespace shallowblocker::saved {
namespace {

constexpr std::size_t records_embedded_again = 8;
/// One model's vectors of a text differ a little between processors, and between precisions.
constexpr float least_cosine_of_one_model = 0.999F;

/// Evenly spaced, with the first and the last.
std::vector<Row> rows_to_embed_again(std::size_t rows) {
  std::vector<Row> chosen(std::min(rows, records_embedded_again));
  for (std::size_t i = 1; i < chosen.size(); ++i) {
    chosen[i] = static_cast<Row>(i * (rows - 1) / (chosen.size() - 1));
  }
  return chosen;
}

/// Whether the encoder gives the records of `sample` the vectors of these rows.
bool gives_vectors(const Pipeline& pipeline, const Table& sample, const RecordVectors& vectors,
                   std::span<const Row> rows) {
  Listener silent;
  const Table again = embedded_again(pipeline, sample, silent);
  const auto is_zero = [](std::span<const std::int16_t> vector) {
    return std::ranges::all_of(vector, [](std::int16_t number) { return number == 0; });
  };
  for (Row i = 0; i < rows.size(); ++i) {
    const std::span<const std::int16_t> before = vectors.of(rows[i]);
    const std::span<const std::int16_t> now = again.vectors().of(i);
    if (now.size() != before.size() ||
        (!is_zero(before) && RecordVectors::cosine(before, now) < least_cosine_of_one_model)) {
      return false;
    }
  }
  return true;
}

}  // namespace

bool has_encoder(const Pipeline& pipeline) { return !pipeline.encoder.is_null(); }

Table embedded_afresh(const Pipeline& pipeline, const Table& table, Listener& listener) {
  PluginRef encoder = pipeline.encoder;
  if (encoder.is_null() || encoder["use"].as_text() != "sentence-transformers") {
    return embedded(pipeline, table, listener);
  }
  Pipeline uncached = pipeline;
  uncached.encoder = encoder.set("cache", Value::boolean(false));
  return embedded(uncached, table, listener);
}

Table embedded_again(const Pipeline& pipeline, const Table& table, Listener& listener) {
  if (!has_encoder(pipeline)) {
    return table;
  }
  const auto data = std::make_shared<Table::Data>(table.data());
  data->vectors = {};
  return embedded_afresh(pipeline, Table(data), listener);
}

void require_same_model(const Pipeline& pipeline, const Snapshot& index) {
  if (!has_encoder(pipeline)) {
    return;
  }
  const Table sample = index.table(rows_to_embed_again(index.rows()));
  if (!gives_vectors(pipeline, sample, sample.vectors(), rows_to_embed_again(sample.rows()))) {
    throw InputError({index.folder()},
                     "the model has changed since the index was made: it no longer gives the vectors that are stored; "
                     "put it back, or embed the records again with 'shallowblocker index refresh'");
  }
}

void require_vectors_of_model(const Pipeline& pipeline, const Table& table) {
  if (!has_encoder(pipeline) || table.vectors().width == 0) {
    return;
  }
  const std::vector<Row> rows = rows_to_embed_again(table.rows());
  if (!gives_vectors(pipeline, some_rows(table, rows), table.vectors(), rows)) {
    throw InputError({table.name()},
                     "its vectors are not those that the index's model gives these records; leave out --vectors, or "
                     "create an index without --embed");
  }
}

}  // namespace shallowblocker::saved
