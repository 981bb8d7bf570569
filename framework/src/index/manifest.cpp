#include "index/manifest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "config/yaml.hpp"
#include "core/phrases.hpp"
#include "pipeline/migration.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker::saved {
namespace {

constexpr std::string_view version_key = "shallowblocker_index: ";

std::string checksum_line(std::string_view text) { return fmt::format("checksum: x{:016x}\n", token_key(text)); }

Value count_value(std::uint64_t count) { return Value::integer(static_cast<std::int64_t>(count)); }

std::uint64_t count_in(const Value& value) {
  if (value.as_integer() < 0) {
    throw InputError(value.location(), "a count is below 0");
  }
  return static_cast<std::uint64_t>(value.as_integer());
}

Value file_value(const FileEntry& file) {
  return Value::map({{"name", Value::text(file.name)},
                     {"size", count_value(file.size)},
                     {"digest", Value::text(fmt::format("x{:016x}", file.digest))}});
}

FileEntry file_in(const Value& value) {
  FileEntry file{value["name"].as_text(), count_in(value["size"])};
  const std::string& digest = value["digest"].as_text();
  if (!is_stored_name(file.name) || digest.empty()) {
    throw InputError(value.location(), "this is no file of an index");
  }
  std::from_chars(digest.data() + 1, digest.data() + digest.size(), file.digest, 16);
  return file;
}

Value file_value(const std::optional<FileEntry>& file) { return file ? file_value(*file) : Value(); }

std::optional<FileEntry> any_file_in(const Value& value) {
  return value.is_null() ? std::nullopt : std::optional(file_in(value));
}

/// Comes first, since a later format may have another kind of checksum.
std::int64_t known_format(std::string_view text, const std::string& path) {
  std::int64_t version = 0;
  if (text.starts_with(version_key)) {
    std::from_chars(text.data() + version_key.size(), text.data() + text.size(), version);
  }
  if (version > format_version) {
    throw InputError({path}, fmt::format("the index has format {}, and this program reads up to {}; use a newer "
                                         "ShallowBlocker, or create the index again",
                                         version, format_version));
  }
  if (version < 1) {
    refuse_damaged(path, "it does not start as a manifest does");
  }
  return version;
}

Manifest manifest_in(const Value& root, std::int64_t format) {
  Manifest manifest;
  manifest.format = format;
  manifest.revision = root.find("revision") != nullptr ? count_in(root["revision"]) : 0;
  manifest.schema = Schema::from(root["columns"]);
  manifest.vector_width = count_in(root["vector_width"]);
  manifest.whole_ids = root["whole_ids"].as_boolean();
  manifest.next_file = count_in(root["next_file"]);
  manifest.next_number = count_in(root["next_number"]);
  manifest.changes = count_in(root["changes"]);
  for (const Value& segment : root["segments"].items()) {
    manifest.segments.push_back({file_in(segment["file"]), any_file_in(segment["removed"])});
  }
  if (format > 1) {
    manifest.entities = {{}, any_file_in(root["model"]), any_file_in(root["answers"]), count_in(root["next_entity"])};
    std::ranges::transform(root["entities"].items(), std::back_inserter(manifest.entities.files), file_in);
  }
  Learned& learned = manifest.learned;
  learned.records = count_in(root["learned_from"]);
  learned.from_matches = root["from_matches"].as_boolean();
  learned.weights = file_in(root["weights"]);
  learned.fingerprint = root["fingerprint"].as_text();
  learned.tokenizers = root["tokenizers"].items();
  for (const Value& view : root["views"].items()) {
    learned.views.push_back(stored_view(view));
  }
  learned.pipeline = root["pipeline"];
  learned.given = root["given"];
  manifest.learned_digest = token_key(root["weights"].to_string() + learned.pipeline.to_string());
  return manifest;
}

}  // namespace

Manifest Manifest::parse(const std::string& text, const std::string& path) {
  const std::int64_t format = known_format(text, path);
  const std::size_t end = text.size() - std::min(text.size(), checksum_line("").size());
  if (text.substr(end) != checksum_line(std::string_view(text).substr(0, end))) {
    refuse_damaged(path, "it does not fit its checksum");
  }
  try {
    return manifest_in(parse_yaml(text, path), format);
  } catch (const std::logic_error&) {
    refuse_damaged(path, "it lacks a key");
  }
}

std::string Manifest::to_text() const {
  Value segment_list = Value::list();
  for (const auto& [file, removed] : segments) {
    segment_list.push_back(Value::map({{"file", file_value(file)}, {"removed", file_value(removed)}}));
  }
  Value entity_files = Value::list();
  std::ranges::for_each(entities.files, [&](const FileEntry& file) { entity_files.push_back(file_value(file)); });
  Value views = Value::list();
  for (const View& view : learned.views) {
    views.push_back(Value::map(
        {{"tokenizer", view.tokenization.written()}, {"weighting", view.weighting}, {"measure", view.measure}}));
  }
  std::string text = fmt::format("{}{}\n", version_key, format_version);
  text += format_yaml(Value::map({{"revision", count_value(revision)},
                                  {"columns", schema.to_value()},
                                  {"vector_width", count_value(vector_width)},
                                  {"whole_ids", Value::boolean(whole_ids)},
                                  {"next_file", count_value(next_file)},
                                  {"next_number", count_value(next_number)},
                                  {"changes", count_value(changes)},
                                  {"segments", segment_list},
                                  {"entities", entity_files},
                                  {"next_entity", count_value(entities.next_id)},
                                  {"model", file_value(entities.model)},
                                  {"answers", file_value(entities.answers)},
                                  {"learned_from", count_value(learned.records)},
                                  {"from_matches", Value::boolean(learned.from_matches)},
                                  {"weights", file_value(learned.weights)},
                                  {"fingerprint", Value::text(learned.fingerprint)},
                                  {"tokenizers", Value::list(learned.tokenizers)},
                                  {"views", views},
                                  {"pipeline", learned.pipeline},
                                  {"given", learned.given}}));
  return text + checksum_line(text);
}

void Manifest::note_number(std::string_view id) {
  // Counting never gets this far, and could overflow from here.
  constexpr std::int64_t beyond_counting = std::int64_t{1} << 62U;
  if (const std::int64_t number = whole_number(id).value_or(-1); number >= 0 && number < beyond_counting) {
    next_number = std::max(next_number, static_cast<std::uint64_t>(number) + 1);
  }
}

std::vector<FileEntry> EntityEntries::all() const {
  std::vector<FileEntry> entries = files;
  for (const std::optional<FileEntry>& file : {model, answers}) {
    if (file) {
      entries.push_back(*file);
    }
  }
  return entries;
}

std::vector<std::string> Manifest::file_names() const {
  std::vector<std::string> names{learned.weights.name};
  std::ranges::transform(entities.all(), std::back_inserter(names), &FileEntry::name);
  for (const auto& [file, removed] : segments) {
    names.push_back(file.name);
    if (removed) {
      names.push_back(removed->name);
    }
  }
  return names;
}

std::optional<std::int64_t> whole_number(std::string_view id) {
  std::int64_t number = 0;
  std::from_chars(id.data(), id.data() + id.size(), number);
  return std::to_string(number) == id ? std::optional(number) : std::nullopt;
}

bool is_stored_name(const std::string& name) {
  const std::size_t digits = std::min(name.find_first_not_of("0123456789"), name.size());
  const std::string_view rest = std::string_view(name).substr(digits);
  return digits > 0 && (rest == ".segment" || rest == ".removed" || rest == ".weights" || rest == ".entities" ||
                        rest == ".model" || rest == ".answers");
}

}  // namespace shallowblocker::saved
