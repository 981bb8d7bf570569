#pragma once

#include <cstdint>
#include <string_view>

#include "shallowblocker/join.hpp"

namespace shallowblocker {

struct RowKey {
  std::uint64_t key;
  Row row;
};

/// The extension of a Join whose candidates are the records that share a key with the query. A cluster runs it as a
/// shuffle by key, whose cost grows in step with the rows; any other join brings every two partitions together.
///
/// A query meets all records of a key that at most group() records have. If more have it, the query meets the first
/// group() of them for an odd key, and none for an even one. The join's search() must score just those, less any that
/// JoinInput::rules forbid.
class KeyedJoin {
 public:
  static constexpr std::string_view extension_name = "keyed-join";

  [[nodiscard]] virtual std::size_t group() const = 0;

  /// Appends the keys of the rows from `first` up to `end`, which may be queries or records. Keys should be spread over
  /// all 64 bits, and must not depend on the tokens' numbers, which differ between partitions, but only on their order.
  /// Called from many threads at once.
  virtual void keys(const TokenCounts& rows, Row first, Row end, const WholeTokens& whole,
                    Buffer<RowKey>& out) const = 0;

 protected:
  ~KeyedJoin() = default;

  /// What Plugin::extension returns.
  [[nodiscard]] const void* offer(std::string_view name) const { return name == extension_name ? this : nullptr; }
};

}  // namespace shallowblocker
