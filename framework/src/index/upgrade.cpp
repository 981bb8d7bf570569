#include "index/upgrade.hpp"

#include "core/phrases.hpp"
#include "loader/registry.hpp"
#include "shallowblocker/hashed_value.hpp"

namespace shallowblocker::saved {
namespace {

std::string hashed_placeholder(const std::string& value) {
  const std::string_view text = value;
  TokenBatch batch;
  Registry registry;
  registry.instance<Tokenizer>(Value::map({{"use", Value::text("cells")}, {"whole", Value::boolean(true)}}))
      ->tokenize({&text, 1}, batch);
  // One without a letter or a digit has no token, and tells nothing.
  return batch.keys.empty() ? value : hashed_value(batch.keys.front());
}

/// `plugin` is the one whose options the value is among.
Value hashed_within(const Value& value, std::string_view plugin, std::string_view key) {
  Value result = value;
  if (value.type() == Value::Type::list) {
    result = Value::list();
    for (const Value& item : value.items()) {
      result.push_back(hashed_within(item, plugin, key));
    }
  } else if (value.type() == Value::Type::map) {
    const Value* use = value.find("use");
    for (std::size_t i = 0; i < value.keys().size(); ++i) {
      const std::string& name = value.keys()[i].as_text();
      result.set(name, hashed_within(value.items()[i], use != nullptr ? use->as_text() : plugin, name));
    }
  } else if (!value.is_null() && !hash_in(value.as_text())) {
    if (key == "missing" && (plugin == "cells" || plugin == "columns")) {
      result = Value::text(hashed_placeholder(value.as_text()));
    } else if (key == "only" && plugin == "spelling") {
      result = Value::text(hashed_value(token_key(lower_case(value.as_text()))));
    }
  }
  return result;
}

}  // namespace

Value with_hashed_values(const Value& value) { return hashed_within(value, "", ""); }

Manifest upgraded(const Snapshot& index) {
  Manifest manifest = index.manifest();
  manifest.revision = format_revision;
  Learned& learned = manifest.learned;
  learned.given = with_hashed_values(learned.given);
  learned.pipeline = with_hashed_values(learned.pipeline);
  for (PluginRef& tokenizer : learned.tokenizers) {
    tokenizer = with_hashed_values(tokenizer);
  }
  for (View& view : learned.views) {
    view.tokenization.tokenizer = with_hashed_values(view.tokenization.tokenizer);
  }
  if (manifest.schema.ids_are_row_labels()) {
    for (Row row = 0; row < index.rows(); ++row) {
      manifest.note_number(index.read(row, {}));
    }
  }
  return manifest;
}

}  // namespace shallowblocker::saved
