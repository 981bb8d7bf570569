#include "run/embedding.hpp"

#include <algorithm>

#include "shallowblocker/encoder.hpp"
#include "vectors/given_vectors.hpp"

namespace shallowblocker {

PluginRef encoder_in(const Value& keys) {
  const Value& model = keys["embed"];
  if (model.is_null()) {
    return keys["encoder"];
  }
  if (!keys["encoder"].is_null()) {
    throw InputError(model.location(), "expected one of 'embed' and 'encoder', found both");
  }
  return Value::map({{"use", Value::text("sentence-transformers")}, {"model", model}}).locate(model.location());
}

Table embedded(const Pipeline& pipeline, const Table& table, Monitor& monitor) {
  const PluginRef ref = encoder_in(pipeline.keys);
  if (ref.is_null() || table.rows() == 0 || table.vectors().width > 0) {
    return table;
  }
  std::vector<std::string_view> texts(table.rows());
  for (Row row = 0; row < texts.size(); ++row) {
    texts[row] = table.text(row);
  }
  Progress progress = start_progress(monitor, "Embedding " + table.name(), texts.size());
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
