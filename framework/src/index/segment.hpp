#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "index/key_map.hpp"
#include "index/stored_file.hpp"
#include "shallowblocker/table.hpp"
#include "shallowblocker/token_sets.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker::saved {

class Segment;

/// Writes a segment: the records, and then each view in turn.
class SegmentWriter {
 public:
  SegmentWriter(const std::string& folder, std::string name, const Table& table);

  /// `keys` are those of the sets' tokens, and `sizes` the sets' own, as the view's measure has them.
  void add_view(const TokenSets& sets, std::span<const TokenKey> keys, std::span<const float> sizes);
  /// Takes a view over from another segment, of which this one has the rows `kept`, rising. It needs no plugin. A token
  /// that only the other rows have is left out.
  void copy_view(const Segment& from, std::size_t view, std::span<const Row> kept);
  [[nodiscard]] FileEntry finish() { return file_.finish(); }

 private:
  SectionWriter file_;
};

/// Some records of an index, and for each view the records that have each token. It never changes. Any thread.
class Segment {
 public:
  /// The rows that have a token, rising.
  struct List {
    std::uint64_t rows = 0;
    std::string_view steps = {};
  };

  Segment(const std::string& folder, const FileEntry& entry, std::size_t views, std::size_t vector_width);

  [[nodiscard]] const StoredFile& file() const { return file_; }
  [[nodiscard]] Row rows() const { return rows_; }

  /// Returns a record's id, and sets its cells. Those of the id column, and of columns that came later, are empty.
  std::string_view read(Row row, std::span<std::string_view> cells) const;
  void prefetch(Row row) const { starts_.prefetch<std::uint64_t>(row); }
  [[nodiscard]] std::optional<Row> find(std::string_view id) const;
  [[nodiscard]] std::span<const std::int16_t> vectors(Row first, Row count) const {
    return vectors_.items<std::int16_t>(first * vector_width_, count * vector_width_);
  }

  [[nodiscard]] List list(std::size_t view, TokenKey key) const;
  /// Appends the list's rows, each with `first` added.
  void unpack(std::size_t view, List list, Row first, Buffer<Row>& out) const;
  [[nodiscard]] float size(std::size_t view, Row row) const { return views_[view].sizes.at<float>(row); }
  void prefetch_size(std::size_t view, Row row) const { views_[view].sizes.prefetch<float>(row); }

 private:
  friend class SegmentWriter;

  /// `found` is a value of the view's map.
  [[nodiscard]] List list_at(std::size_t view, std::uint64_t found) const;

  struct Lists {
    Section lists;
    KeyMap starts;
    Section sizes;
  };

  StoredFile file_;
  Section records_;
  Section starts_;
  KeyMap ids_;
  Section vectors_;
  std::uint64_t vector_width_;
  std::vector<Lists> views_;
  Row rows_ = 0;
};

}  // namespace shallowblocker::saved
