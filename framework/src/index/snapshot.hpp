#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "index/entities.hpp"
#include "index/manifest.hpp"
#include "index/segment.hpp"
#include "index/weights.hpp"

namespace shallowblocker::saved {

/// One state of an index, open. It stays whole whatever writers do to the folder. Its rows are numbered through all
/// segments, oldest first, the removed ones too. Any thread.
class Snapshot {
 public:
  struct Part {
    std::shared_ptr<const Segment> segment;
    Row first;
    std::vector<Row> removed;  ///< The segment's own rows, rising.

    [[nodiscard]] Row live() const { return segment->rows() - static_cast<Row>(removed.size()); }
  };

  /// The state that the folder is in. That is `known`, which may be null, if nothing has changed. Throws InputError.
  static std::shared_ptr<const Snapshot> open(const std::string& folder,
                                              const std::shared_ptr<const Snapshot>& known = nullptr);

  /// Shares the segments that `known` has open.
  Snapshot(std::string folder, Manifest manifest, const Snapshot* known);

  [[nodiscard]] const std::string& folder() const { return folder_; }
  [[nodiscard]] const Manifest& manifest() const { return manifest_; }
  /// A table of its columns, with no rows.
  [[nodiscard]] const Table::Data& shape() const { return shape_; }
  [[nodiscard]] std::span<const Part> parts() const { return parts_; }
  [[nodiscard]] const Part& part_of(Row row) const;
  [[nodiscard]] const Frequencies& frequencies(std::size_t tokenizer) const { return frequencies_[tokenizer]; }
  [[nodiscard]] const Entities& entities() const { return entities_; }

  [[nodiscard]] Row rows() const { return static_cast<Row>(removed_.size()); }
  [[nodiscard]] Row live() const { return live_; }
  [[nodiscard]] bool is_removed(Row row) const { return removed_[row]; }
  /// The rows that are not removed, of the segments from this one on.
  [[nodiscard]] std::vector<Row> live_rows(std::size_t first_part = 0) const;
  /// The row of a record that is not removed.
  [[nodiscard]] std::optional<Row> find(std::string_view id) const;
  [[nodiscard]] std::string_view read(Row row, std::span<std::string_view> cells) const;
  /// These records, with their vectors. A row may come twice.
  [[nodiscard]] Table table(std::span<const Row> rows) const;

  /// Checks every byte, and returns their number.
  [[nodiscard]] std::uint64_t verify() const;

 private:
  std::string folder_;
  Manifest manifest_;
  std::string text_;  ///< The manifest's, if it was read from the folder.
  Table::Data shape_;
  Entities entities_;
  std::shared_ptr<const StoredFile> weights_;
  std::vector<Frequencies> frequencies_;
  std::vector<Part> parts_;
  std::vector<bool> removed_;
  Row live_ = 0;
  std::uint64_t bytes_of_removals_ = 0;
};

}  // namespace shallowblocker::saved
