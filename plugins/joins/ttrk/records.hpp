#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "shallowblocker/join.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker::ttrk {

/// The number of a distinct, non-empty set of the indexed table, in order of first row.
using SetId = std::uint32_t;

using Slot = std::uint32_t;

/// All the rows that have one set.
struct alignas(32) DistinctSet {
  std::uint64_t begin;  ///< Of its entries in the table's arrays.
  double size;          ///< Its overlap with itself.
  std::uint32_t length;
  Row first_row;
  std::uint32_t row_count;
  std::uint32_t other_rows;  ///< Where the rows after the first start, among the rows of all sets.
};

/// Sets are inverted in parts, each by one thread. A part is a whole number of these runs.
inline constexpr std::size_t sets_in_run = 2048;
inline constexpr std::size_t most_size_classes = 32;

/// The indexed table with identical sets merged, and what both strategies need to know of it.
///
/// Exact scores come from the weights as given. Bounds work on *scaled* sets, which have size 1 if the measure is
/// scale invariant and are otherwise the same.
class Records {
 public:
  explicit Records(JoinInput input);

  [[nodiscard]] const JoinInput& input() const { return input_; }
  [[nodiscard]] const Measure& measure() const { return *input_.measure; }
  [[nodiscard]] Combine how() const { return how_; }
  [[nodiscard]] bool scaled() const { return scaled_; }

  [[nodiscard]] std::size_t size() const { return sets_.size(); }
  [[nodiscard]] const DistinctSet& operator[](SetId id) const { return sets_[id]; }
  /// Undefined for an empty row.
  [[nodiscard]] SetId set_of(Row row) const { return set_of_[row]; }
  [[nodiscard]] std::span<const Token> tokens(const DistinctSet& set) const {
    return input_.records.tokens.subspan(set.begin, set.length);
  }
  [[nodiscard]] std::span<const float> weights(const DistinctSet& set) const {
    return input_.records.values.subspan(set.begin, set.length);
  }
  [[nodiscard]] std::span<const Row> other_rows(const DistinctSet& set) const {
    return {rows_by_set_.data() + set.other_rows, set.row_count - 1};
  }
  /// Asks for the set's entries from position `from` on to be brought into cache.
  void prefetch(const DistinctSet& set, std::size_t from = 0) const {
    for (std::size_t i = from; i < std::min<std::size_t>(set.length, from + 64) + 15; i += 16) {
      const std::size_t entry = set.begin + std::min<std::size_t>(i, set.length - 1);
      prefetch_line(input_.records.tokens.data() + entry);
      prefetch_line(input_.records.values.data() + entry);
    }
  }

  /// The factor that scales the weights of a set of this size.
  [[nodiscard]] double scale(double size) const { return scaled_ ? 1 / std::sqrt(size) : 1; }
  [[nodiscard]] double scaled_size(double size) const { return scaled_ ? 1 : size; }
  /// The most that two sets of these sizes can overlap.
  [[nodiscard]] double most_overlap(double x, double y) const {
    return how_ == Combine::min ? std::min(x, y) : std::sqrt(x * y);
  }

  /// Sets fall into classes by scaled size, so that one call to the measure bounds them all. These are the least
  /// sizes of the classes, rising.
  [[nodiscard]] std::span<const double> class_sizes() const { return class_sizes_; }
  [[nodiscard]] std::uint8_t size_class(const DistinctSet& set) const {
    return static_cast<std::uint8_t>(std::ranges::upper_bound(class_sizes_, scaled_size(set.size)) -
                                     class_sizes_.begin() - 1);
  }
  [[nodiscard]] double largest_size() const { return largest_size_; }
  [[nodiscard]] double mean_length() const {
    return size() == 0 ? 0 : static_cast<double>(postings_) / static_cast<double>(size());
  }
  [[nodiscard]] std::uint64_t postings() const { return postings_; }

  /// Most postings of a token are *plain*: they have the same weight, its lightest, as when it occurs once under
  /// TF-IDF. Those of sets so small that their scale is above plain_scale() never count as plain.
  struct TokenUse {
    std::uint32_t sets;
    std::uint32_t plain_sets;
    float heaviest;  ///< The largest scaled weight.
    float lightest;  ///< The least weight, not scaled.
  };
  [[nodiscard]] double plain_scale() const { return plain_scale_; }
  /// Only tokens that some query has are indexed. Each has a *slot*, in the tokens' order; the others share slot 0.
  [[nodiscard]] std::size_t slots() const { return use_.size(); }
  [[nodiscard]] std::span<const Slot> slot_of_tokens() const { return slot_of_; }
  [[nodiscard]] Slot slot(Token token) const { return slot_of_[token]; }
  [[nodiscard]] const TokenUse& use_of_slot(Slot slot) const { return use_[slot]; }
  [[nodiscard]] const TokenUse& use(Token token) const { return use_[slot_of_[token]]; }

  [[nodiscard]] std::size_t sets_in_part() const { return sets_in_part_; }
  /// For each part, the use of each slot within it.
  [[nodiscard]] std::span<const Buffer<TokenUse>> use_by_part() const { return use_by_part_; }

 private:
  void merge_identical_sets();
  void give_slots();
  void count_tokens();
  void choose_size_classes();

  JoinInput input_;
  Combine how_;
  bool scaled_;
  Buffer<DistinctSet> sets_;
  Buffer<SetId> set_of_;
  Buffer<Row> rows_by_set_;
  std::vector<double> class_sizes_;
  double largest_size_ = 0;
  double plain_scale_ = 1;
  std::uint64_t postings_ = 0;
  std::size_t sets_in_part_ = sets_in_run;
  Buffer<Slot> slot_of_;
  Buffer<TokenUse> use_;
  std::vector<Buffer<TokenUse>> use_by_part_;
};

}  // namespace shallowblocker::ttrk
