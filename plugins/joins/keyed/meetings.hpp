#pragma once

#include <cstdint>
#include <span>

#include "shallowblocker/join.hpp"

namespace shallowblocker::keyed {

/// Which records each query meets.
///
/// A record's *heads* are its rarest tokens among those that could pair it with another. Its *keys* are each head and
/// each two heads. A query meets the records of each of its keys that has at most `most` records, and the first `most`
/// of those that have the very same heads, as copies do.
class Meetings {
 public:
  Meetings(const JoinInput& input, std::size_t heads, std::size_t most);

  /// Where the lists of records start that a query meets. They may overlap, and hold the query itself.
  [[nodiscard]] std::span<const std::uint32_t> lists_of(Row query) const {
    return std::span(lists_).subspan(first_list_[query], first_list_[query + 1] - first_list_[query]);
  }
  [[nodiscard]] const Row* place_of(std::uint32_t list) const { return records_.data() + list; }
  [[nodiscard]] std::span<const Row> records_of(std::uint32_t list) const {
    return {place_of(list) + 1, records_[list]};
  }

 private:
  Buffer<std::uint64_t> first_list_;
  Buffer<std::uint32_t> lists_;
  Buffer<Row> records_;  ///< Each list is its length and then its rows.
};

}  // namespace shallowblocker::keyed
