#include "config/document.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <optional>
#include <system_error>
#include <utility>

#include "config/yaml.hpp"
#include "core/installation.hpp"
#include "core/phrases.hpp"
#include "files/decode.hpp"

namespace shallowblocker {
namespace {

namespace fs = std::filesystem;

fs::path shipped_folder() { return installation_root() / "share/shallowblocker/pipelines"; }

std::string pipeline_file(const std::string& name) {
  const std::vector<std::string> shipped = shipped_pipelines();
  if (std::ranges::binary_search(shipped, name)) {
    return shipped_folder() / (name + ".yaml");
  }
  if (std::error_code absent; name.find_first_of("/.") == std::string::npos && !fs::exists(name, absent)) {
    throw InputError("no shipped pipeline or file " + in_quotes(name) + suggestion(name, shipped));
  }
  return name;
}

std::string read_text(const std::string& file) {
  if (std::error_code absent; fs::is_directory(file, absent)) {
    throw InputError({file}, "expected a pipeline, found a folder");
  }
  std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    throw InputError({file}, "cannot read the pipeline: " + std::generic_category().message(errno));
  }
  std::string bytes;
  std::array<char, 4096> piece{};
  while (stream.read(piece.data(), piece.size()).gcount() > 0) {
    bytes.append(piece.data(), stream.gcount());
    if (bytes.size() > max_yaml_bytes) {
      throw InputError({file}, "the YAML is past the limit of " + counted(max_yaml_bytes, "byte"));
    }
  }
  return decode_text(file, bytes);
}

std::optional<std::size_t> position_in(std::string_view step) {
  std::size_t position = 0;
  const auto [end, error] = std::from_chars(step.data(), step.data() + step.size(), position);
  return error == std::errc() && end == step.data() + step.size() ? std::optional(position) : std::nullopt;
}

Value overridden(const Value& old, std::span<const std::string> steps, const Value& value);

Value overridden_item(const Value& old, std::size_t position, std::span<const std::string> rest, const Value& value) {
  if (old.is_null() && !rest.empty()) {
    throw InputError(value.location(), "the pipeline does not write this list out, so give all of it: KEY=[a, b]");
  }
  std::vector<Value> items;
  if (!old.is_null()) {
    items = old.type() == Value::Type::list ? old.items() : std::vector{old};
  }
  if (position > items.size()) {
    throw InputError(value.location(), "the list has " + counted(items.size(), "item") + ", counted from 0");
  }
  items.resize(std::max(items.size(), position + 1));
  items[position] = overridden(items[position], rest, value);
  if (items[position].is_null()) {
    items.erase(items.begin() + static_cast<std::ptrdiff_t>(position));
  }
  return Value::list(std::move(items)).locate(old.is_null() ? value.location() : old.location());
}

Value overridden(const Value& old, std::span<const std::string> steps, const Value& value) {
  if (steps.empty()) {
    return value;
  }
  if (old.is_null() && value.is_null()) {
    return old;
  }
  const std::string& step = steps.front();
  if (const auto position = position_in(step)) {
    return overridden_item(old, *position, steps.subspan(1), value);
  }
  if (old.type() == Value::Type::list) {
    Value list = Value::list().locate(old.location());
    for (const Value& item : old.items()) {
      list.push_back(overridden(item, steps, value));
    }
    return list;
  }

  Value map = old.type() == Value::Type::map ? old : Value::map().locate(value.location());
  if (old.type() == Value::Type::scalar) {
    map.set(Value::text("use").locate(value.location()), old);
  }
  const Value* found = map.find(step);
  const Value entry = overridden(found == nullptr ? Value() : *found, steps.subspan(1), value);
  if (step == "use" && found != nullptr && found->to_string() != entry.to_string()) {
    map = Value::map().locate(value.location());  // The options were the old plugin's.
  }
  // A removed key stays as null, which means the same, so that a misspelt one is still refused.
  return map.set(Value::text(step).locate(value.location()), entry);
}

}  // namespace

Document::Document(Value root, std::string file) : root_(std::move(root)), file_(std::move(file)) {
  if (root_.type() != Value::Type::map) {
    throw InputError(root_.is_null() ? Location{file_} : root_.location(),
                     "expected a pipeline, which is a map with keys such as 'optimizer', found " + found(root_));
  }
  expand_inputs();
}

Document Document::load(const std::string& name_or_file) {
  const std::string file = pipeline_file(name_or_file);
  return Document(parse_yaml(read_text(file), file), file);
}

void Document::set(std::string_view key, const Value& value) {
  std::vector<std::string> steps;
  for (std::size_t start = 0; start <= key.size(); start += steps.back().size() + 1) {
    steps.emplace_back(key.substr(start, key.find('.', start) - start));
  }
  if (std::ranges::count(steps, "") > 0 || position_in(steps.front()) || steps.size() > max_yaml_depth) {
    throw InputError(value.location(), "expected a key such as optimizer.quality, found " + in_quotes(key));
  }
  // A pipeline has one source of pairs, so naming one replaces the others.
  const std::array<std::string, 3> sources{"optimizer", "blocker", "plan"};
  const bool names_source = std::ranges::count(sources, steps[0]) > 0 && (steps.size() == 1 || steps[1] == "use");
  if (names_source && !value.is_null()) {
    for (const std::string& source : sources) {
      if (source != steps[0]) {
        root_.erase(source);
      }
    }
  }
  root_ = overridden(root_, steps, value);
  expand_inputs();
}

void Document::assign(const std::string& assignment) {
  const Location where{"--set " + assignment};
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos) {
    throw InputError(where, "expected KEY=VALUE, such as optimizer.quality=0.95");
  }
  const std::string text = assignment.substr(equals + 1);
  const bool removes = text.empty() || text == "null" || text == "~";
  set(assignment.substr(0, equals), removes ? Value().locate(where) : parse_argument(text, where));
}

std::string Document::resolve(const Value& path) const {
  const bool from_file = path.location().line > 0 && path.location().source == file_;
  if (!from_file || path.as_text() == "-") {
    return path.as_text();
  }
  return fs::path(file_).parent_path() / path.as_text();
}

/// `a: shop.csv` is short for `a: {path: shop.csv}`.
void Document::expand_inputs() {
  const Value* written = root_.find("input");
  if (written == nullptr || written->type() != Value::Type::map) {
    return;
  }
  Value input = *written;
  const auto expanded = [](const Value& table) {
    return table.type() == Value::Type::scalar ? Value::map({{"path", table}}).locate(table.location()) : table;
  };
  for (std::size_t i = 0; i < input.keys().size(); ++i) {
    Value item = expanded(input.items()[i]);
    if (input.keys()[i].as_text() == "more" && !item.is_null()) {
      std::vector<Value> tables = item.type() == Value::Type::list ? item.items() : std::vector{item};
      std::ranges::transform(tables, tables.begin(), expanded);
      item = Value::list(tables).locate(item.location());
    }
    input.set(input.keys()[i], item);
  }
  root_.set("input", std::move(input));
}

std::vector<std::string> shipped_pipelines() {
  std::vector<std::string> names;
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::directory_iterator(shipped_folder(), absent)) {
    if (entry.path().extension() == ".yaml") {
      names.push_back(entry.path().stem());
    }
  }
  std::ranges::sort(names);
  return names;
}

Value parse_argument(const std::string& text, const Location& where) {
  const bool is_yaml = text.size() > 1 && text.find_first_of("[{\"'") == 0;
  return located_at(is_yaml ? parse_yaml(text, where.source) : Value::text(text), where);
}

}  // namespace shallowblocker
