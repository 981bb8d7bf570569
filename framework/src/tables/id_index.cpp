#include "tables/id_index.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <functional>
#include <utility>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t indexing_grain = std::size_t{1} << 13U;
constexpr std::uint64_t high_half = ~std::uint64_t{0} << 32U;

std::uint64_t hash_of(std::string_view id) { return std::hash<std::string_view>()(id); }

Row row_of(std::uint64_t slot) { return static_cast<Row>(slot) - 1; }

}  // namespace

IdIndex::IdIndex(Buffer<std::string_view> ids) : ids_(std::move(ids)), slots_(std::bit_ceil(ids_.size() * 3 / 2 + 2)) {
  parallel_for(slots_.size(), 32 * indexing_grain,
               [&](const Chunk& chunk) { std::fill(slots_.data() + chunk.begin, slots_.data() + chunk.end, 0); });
  std::atomic<std::size_t> repeats = 0;
  parallel_for(ids_.size(), indexing_grain, [&](const Chunk& chunk) {
    std::array<std::uint64_t, 16> hashes{};
    std::size_t here = 0;
    for (std::size_t first = chunk.begin; first < chunk.end; first += hashes.size()) {
      const std::size_t count = std::min(hashes.size(), chunk.end - first);
      for (std::size_t i = 0; i < count; ++i) {
        hashes[i] = hash_of(ids_[first + i]);
        prefetch_line(&slots_[hashes[i] & (slots_.size() - 1)]);
      }
      for (std::size_t i = 0; i < count; ++i) {
        here += insert(first + i, hashes[i]) ? 0U : 1U;
      }
    }
    repeats += here;
  });
  repeats_ = repeats;
}

bool IdIndex::insert(std::size_t row, std::uint64_t hash) {
  const std::uint64_t entry = (hash & high_half) | (row + 1);
  for (std::size_t place = hash;; ++place) {
    std::uint64_t* const slot = &slots_[place & (slots_.size() - 1)];
    const auto replace = [&](std::uint64_t& held) {
      return __atomic_compare_exchange_n(slot, &held, entry, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    };
    std::uint64_t held = 0;
    if (replace(held)) {
      return true;
    }
    if (((held ^ hash) & high_half) == 0 && ids_[row_of(held)] == ids_[row]) {
      // The earliest row stays, whichever thread came first.
      while (entry < held && !replace(held)) {
      }
      return false;
    }
  }
}

Row IdIndex::find(std::string_view id) const {
  const std::uint64_t hash = hash_of(id);
  for (std::size_t place = hash;; ++place) {
    const std::uint64_t held = slots_[place & (slots_.size() - 1)];
    if (held == 0) {
      return absent;
    }
    if (((held ^ hash) & high_half) == 0 && ids_[row_of(held)] == id) {
      return row_of(held);
    }
  }
}

Buffer<Row> IdIndex::find_all(const Buffer<std::string_view>& ids) const {
  Buffer<Row> rows(ids.size());
  parallel_for(ids.size(), indexing_grain, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      rows[i] = find(ids[i]);
    }
  });
  return rows;
}

}  // namespace shallowblocker
