#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "index/key_map.hpp"
#include "index/manifest.hpp"

namespace shallowblocker::saved {

/// Records that are taken for one thing. They are named by their ids, since a merge of segments changes their rows.
struct Entity {
  std::uint64_t id;
  std::vector<std::string_view> members = {};  ///< None once the id is retired.
  float certainty = 1;
  std::uint64_t successor = 0;  ///< For a retired id, the older one that it was merged into, or 0.
};

/// Sorts them by their ids, and keeps the first of each.
void keep_one_for_each_id(std::vector<Entity>& entities);

/// What a reviewer has said of two stored records.
struct StoredAnswer {
  std::string a;
  std::string b;
  std::optional<bool> is_match;  ///< Unset: unsure.
};

/// The entities of one state of an index. Each file has those that one change made, and the newest file that has an
/// entity or a record says what holds for it. What it returns points into the files. Any thread.
class Entities {
 public:
  Entities(const std::string& folder, const EntityEntries& entries);

  [[nodiscard]] std::optional<Entity> find(std::uint64_t id) const;
  /// The entity of a record that is in the index, unless it has only just been added.
  [[nodiscard]] std::optional<Entity> of(std::string_view record) const;
  /// Those that the files from this one on have, the retired ones too, by their ids.
  [[nodiscard]] std::vector<Entity> all(std::size_t first_file = 0) const;
  /// How many each file has.
  [[nodiscard]] std::vector<std::size_t> sizes() const;

  [[nodiscard]] std::vector<StoredAnswer> answers() const;
  /// Null if there is none. cluster_model.hpp reads it.
  [[nodiscard]] const std::shared_ptr<const StoredFile>& model() const { return model_; }

  /// Checks every byte, and returns their number.
  [[nodiscard]] std::uint64_t verify() const;

 private:
  struct File {
    std::shared_ptr<const StoredFile> stored;
    Section entities;
    Section ids;
    Section starts;
    KeyMap members;
  };

  [[nodiscard]] Entity read(const File& file, std::uint64_t position) const;

  std::vector<File> files_;
  std::shared_ptr<const StoredFile> model_;
  std::shared_ptr<const StoredFile> answers_;
  std::uint64_t next_id_;
};

/// `entities` are sorted by their ids.
FileEntry write_entities(const std::string& folder, std::string name, std::span<const Entity> entities);
FileEntry write_answers(const std::string& folder, std::string name, std::span<const StoredAnswer> answers);

}  // namespace shallowblocker::saved
