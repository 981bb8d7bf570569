#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

#include "shallowblocker/buffer.hpp"
#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// Finds a row by its id. Built on all threads; the result does not depend on their number.
class IdIndex {
 public:
  static constexpr Row absent = std::numeric_limits<Row>::max();

  explicit IdIndex(Buffer<std::string_view> ids);

  /// The first row with this id, or `absent`.
  [[nodiscard]] Row find(std::string_view id) const;
  /// find() for each of `ids`.
  [[nodiscard]] Buffer<Row> find_all(const Buffer<std::string_view>& ids) const;
  /// The rows whose id an earlier row has.
  [[nodiscard]] std::size_t repeats() const { return repeats_; }
  [[nodiscard]] const Buffer<std::string_view>& ids() const { return ids_; }

 private:
  bool insert(std::size_t row, std::uint64_t hash);

  Buffer<std::string_view> ids_;
  Buffer<std::uint64_t> slots_;  ///< The high half of the hash, then the row + 1. 0 is free.
  std::size_t repeats_ = 0;
};

}  // namespace shallowblocker
