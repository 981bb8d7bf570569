#pragma once

#include <cstdint>
#include <limits>
#include <span>

#include "shallowblocker/plugin.hpp"

// A record is a set of tokens with weights, ordered rarest first. Two sets *overlap* by what their shared tokens add
// up to, and a set's *size* is its overlap with itself. At any one token, a set's *prefix* is the size of the tokens
// before it, and its *suffix* the size of that token and those after it.
//
// A join takes a query's tokens in order, and reads for each the list of the records that have it. A record that it
// first meets in some list shares no earlier token with the query, so the two suffixes there bound their overlap. The
// optional bounds below use that to stop early and to skip records.

namespace shallowblocker {

/// How the two weights of a shared token add to the overlap of two sets.
enum class Combine : std::uint32_t {
  min,      ///< The smaller counts, so a set's size is the sum of its weights.
  product,  ///< Their product counts, so a set's size is the sum of its squared weights.
};

/// Where a query stands when it opens a token's list.
struct ListPosition {
  double query_size;    ///< The size of the whole query.
  double query_suffix;  ///< The size of this token and of the query's later ones.
  double least_prefix;  ///< No record in the list has a smaller prefix at this token.
  double threshold;     ///< The similarity that a record must reach; above 0.
};

/// Both ends are included.
struct SizeRange {
  double least = 0;
  double most = std::numeric_limits<double>::infinity();
};

/// A similarity of two weighted sets that depends only on their overlap and their sizes. It must be above 0 when the
/// overlap is, must not fall as the overlap grows, and must not rise as the record's size grows. Derive from
/// MeasureOf rather than from this. Every function is called from many threads at once.
///
/// Bounds are exact mathematics: the join adds the slack that rounding needs.
class Measure : public Plugin {
 public:
  static constexpr Kind kind = Kind::measure;

  [[nodiscard]] virtual Combine combine() const = 0;

  /// out[i] = the similarity of the query and a record of size record_sizes[i] that overlaps it by overlaps[i].
  virtual void similarities(double query_size, std::span<const double> record_sizes, std::span<const double> overlaps,
                            std::span<double> out) const = 0;

  /// out[i] = an overlap below which a record of size record_sizes[i], or larger, cannot reach `threshold`.
  virtual void required_overlaps(double query_size, std::span<const double> record_sizes, double threshold,
                                 std::span<double> out) const = 0;

  /// For Combine::product: true if scaling either set's weights changes nothing, as in cosine. Bounds then see sets
  /// scaled to size 1.
  [[nodiscard]] virtual bool scale_invariant() const { return false; }

  /// Optional: once a query's suffix is less than this, no record that it has not yet met can reach `threshold`.
  [[nodiscard]] virtual double least_query_suffix(double /*query_size*/, double /*threshold*/) const { return 0; }

  /// Optional: a record first met where its suffix is less than this cannot reach `threshold`.
  [[nodiscard]] virtual double least_record_suffix(double /*record_size*/, double /*threshold*/) const { return 0; }

  /// Optional: a record first met in this list can reach the threshold only if its suffix is in this range.
  [[nodiscard]] virtual SizeRange record_suffix_range(const ListPosition& /*position*/) const { return {}; }
};

/// Writes the batch calls for a class that has these two functions, which the compiler then inlines:
///
///     double similarity(double overlap, double query_size, double record_size) const;
///     double required_overlap(double threshold, double query_size, double record_size) const;
template <typename Derived, Combine How>
class MeasureOf : public Measure {
 public:
  [[nodiscard]] Combine combine() const final { return How; }

  void similarities(double query_size, std::span<const double> record_sizes, std::span<const double> overlaps,
                    std::span<double> out) const final {
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = static_cast<const Derived*>(this)->similarity(overlaps[i], query_size, record_sizes[i]);
    }
  }

  void required_overlaps(double query_size, std::span<const double> record_sizes, double threshold,
                         std::span<double> out) const final {
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = static_cast<const Derived*>(this)->required_overlap(threshold, query_size, record_sizes[i]);
    }
  }
};

}  // namespace shallowblocker
