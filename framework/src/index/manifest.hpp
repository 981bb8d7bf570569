#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "index/schema.hpp"
#include "index/stored_file.hpp"
#include "shallowblocker/plan.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker::saved {

inline constexpr std::int64_t format_version = 2;
/// Rises when writers keep more than before, in keys that a reader can do without: see upgrade.hpp.
inline constexpr std::uint64_t format_revision = 1;
inline constexpr const char* manifest_name = "manifest.yaml";

/// What an index learned when it was created or last refreshed. References and paths are whole and absolute.
struct Learned {
  Value given;                        ///< The pipeline to learn with again.
  Value pipeline;                     ///< The one that searches: a plan, and stages that have settled.
  std::vector<View> views;            ///< Those that each segment has lists for.
  std::vector<PluginRef> tokenizers;  ///< Those that the weights are for.
  /// What each of them made of a fixed text, and what is in each file that the pipeline names.
  std::string fingerprint;
  FileEntry weights;
  std::uint64_t records = 0;
  bool from_matches = false;
};

struct SegmentEntry {
  FileEntry file;
  std::optional<FileEntry> removed;
};

/// The files of an index's entities.
struct EntityEntries {
  std::vector<FileEntry> files = {};    ///< Oldest first.
  std::optional<FileEntry> model = {};  ///< Unset: the records must all be clustered anew, if the pipeline can.
  std::optional<FileEntry> answers = {};
  std::uint64_t next_id = 1;  ///< No id is used for two entities.

  [[nodiscard]] std::vector<FileEntry> all() const;
};

/// One state of an index.
struct Manifest {
  std::int64_t format = format_version;  ///< As it was read. It is always written in the present one.
  std::uint64_t revision = format_revision;
  Schema schema;
  Learned learned;
  std::vector<SegmentEntry> segments;  ///< Oldest first.
  EntityEntries entities;
  std::size_t vector_width = 0;
  bool whole_ids = false;         ///< Whether every id was given as a whole number, and not as text.
  std::uint64_t next_file = 1;    ///< No number is used for two files.
  std::uint64_t next_number = 0;  ///< The next id, where records are numbered or have row labels.
  std::uint64_t changes = 0;      ///< Records added, replaced or removed since it learned.

  std::uint64_t learned_digest = 0;  ///< Of `learned`, as it was parsed.

  /// Throws an InputError that names `path`.
  static Manifest parse(const std::string& text, const std::string& path);
  [[nodiscard]] std::string to_text() const;

  /// Keeps `next_number` above this id.
  void note_number(std::string_view id);

  [[nodiscard]] std::vector<std::string> file_names() const;
  [[nodiscard]] std::string new_file(const char* extension) { return std::to_string(next_file++) + '.' + extension; }
};

/// The number that an id is the usual text of.
std::optional<std::int64_t> whole_number(std::string_view id);

/// Whether an index could have a file of this name.
bool is_stored_name(const std::string& name);

}  // namespace shallowblocker::saved
