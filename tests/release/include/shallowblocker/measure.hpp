#pragma once

#include <cstdint>
#include <limits>
#include <span>

#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

/// How the two weights of a shared token add to the overlap of two sets, and with it what a set's size (ω) is.
enum class Combine : std::uint32_t {
  min,      ///< overlap = Σ min(aᵢ, bᵢ), size = Σ xᵢ
  product,  ///< overlap = Σ aᵢ·bᵢ, size = Σ xᵢ²
};

/// Where a query stands when it opens a token's list. The join makes it, and may add fields at the end.
struct ListPosition {
  double query_size;    ///< ω(a)
  double query_suffix;  ///< s_a: the size of this token and those after it.
  double least_prefix;  ///< p_b: no record in the list has less size before this token.
  double threshold;     ///< t, above 0.
};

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

  /// α: out[i] = an overlap below which a record of size record_sizes[i], or larger, cannot reach `threshold`.
  virtual void required_overlaps(double query_size, std::span<const double> record_sizes, double threshold,
                                 std::span<double> out) const = 0;

  /// For Combine::product: true if scaling either set's weights changes nothing, as in cosine. Bounds then see sets
  /// scaled to size 1.
  [[nodiscard]] virtual bool scale_invariant() const { return false; }

  /// σ, optional: a query whose unread tokens have less size than this can meet no new record that reaches `threshold`.
  [[nodiscard]] virtual double least_query_suffix(double /*query_size*/, double /*threshold*/) const { return 0; }

  /// σ for the index, optional: a record first met where its suffix is less than this cannot reach `threshold`.
  [[nodiscard]] virtual double least_record_suffix(double /*record_size*/, double /*threshold*/) const { return 0; }

  /// λ, optional: the suffix sizes (s_b) with which a record first met in this list can reach the threshold.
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
