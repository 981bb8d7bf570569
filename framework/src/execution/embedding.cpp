#include "execution/embedding.hpp"

#include <algorithm>

#include "shallowblocker/encoder.hpp"
#include "tables/vectors/given_vectors.hpp"

namespace shallowblocker {

Table embedded(const Pipeline& pipeline, const Table& table, Listener& listener) {
  const PluginRef& ref = pipeline.encoder;
  if (ref.is_null() || table.rows() == 0 || table.vectors().width > 0) {
    return table;
  }
  std::vector<std::string_view> texts(table.rows());
  for (Row row = 0; row < texts.size(); ++row) {
    texts[row] = table.text(row);
  }
  Progress progress = start_progress(listener, "Embedding " + table.name(), texts.size());
  std::vector<float> values = pipeline.registry->instance<Encoder>(ref)->encode(texts, progress);
  const std::size_t width = values.size() / texts.size();
  for (Row row = 0; row < texts.size(); ++row) {
    // Or all empty records would be alike.
    std::fill_n(values.data() + row * width, texts[row].empty() ? width : 0, 0);
  }
  const std::string source = pipeline.registry->title(Kind::encoder, ref);
  return with_vectors(table, make_vectors(source, values, width), source);
}

}  // namespace shallowblocker
