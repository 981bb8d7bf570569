#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "shallowblocker/join.hpp"
#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker::keyed {

inline constexpr std::size_t leading_heads = 2;

struct KeyShape {
  std::size_t heads;
  std::size_t most;
  double threes_from;

  /// Whether chance alone would put both tokens into a few records. Among millions, some records have no rarer two.
  [[nodiscard]] bool common_together(const WholeTokens& whole, Token x, Token y) const {
    return static_cast<double>(whole.records) >= threes_from &&
           std::uint64_t{whole.in_all[x]} * whole.in_all[y] >= 4 * whole.records;
  }
};

/// Which records each query meets.
///
/// A record's *heads* are its rarest tokens among those that could pair it with another. Its *keys* are each head and
/// each two heads, and where two are common together, those with each later head, if the first of the two is among the
/// record's first `leading_heads`. A query meets the records of each of its keys that has at most `most` records, and
/// the first `most` of those that have the very same heads, as copies do.
class Meetings {
 public:
  Meetings(const JoinInput& input, const KeyShape& shape);

  /// Where the lists of records start that a query meets. They may overlap, and hold the query itself.
  [[nodiscard]] std::span<const std::uint32_t> lists_of(Row query) const { return lists_.of(query); }
  [[nodiscard]] std::span<const Row> records_of(std::uint32_t list) const {
    return {records_.data() + list + 1, records_[list]};
  }
  /// Asks for the start of each of a query's lists.
  void prefetch(Row query) const {
    for (const std::uint32_t list : lists_of(query)) {
      prefetch_line(records_.data() + list);
      prefetch_line(records_.data() + std::min(std::size_t{list} + 15, records_.size()));
    }
  }

 private:
  ListsByKey<std::uint64_t> lists_;
  Buffer<Row> records_;  ///< Each list is its length and then its rows.
};

}  // namespace shallowblocker::keyed
