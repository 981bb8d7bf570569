#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>

#include "shallowblocker/buffer.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker {

/// Asks a ListsByKey for two plain passes on the calling thread.
inline constexpr struct OnThisThread {
} on_this_thread;

/// Values that are sorted into a list for each key, in the order in which they came. `Offset` must hold their count,
/// and a key must fit in 32 bits.
template <typename Offset, typename T = std::uint32_t>
struct ListsByKey {
  Buffer<Offset> offsets;  ///< Key k has the values from offsets[k] up to offsets[k + 1].
  Buffer<T> values;

  ListsByKey() = default;

  /// `each_item(add)` calls `add(key, value)` for the same items each time. A key from `keys` on is left out.
  ///
  /// Each thread goes through all the items and takes its own keys', which needs no memory beside the result and costs
  /// less than the writes at random places that follow.
  template <typename EachItem>
  ListsByKey(std::size_t keys, const EachItem& each_item) : offsets(keys + 2, 0) {
    // The count of key k goes to k + 2, so that filling leaves its start at k.
    in_batches(keys, each_item, [&](std::span<const Item> items) {
      for (const Item item : items) {
        ++offsets[std::size_t{item.key} + 2];
      }
    });
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    values.resize(offsets.back());
    in_batches(keys, each_item, [&](std::span<Item> items) {
      std::array<Offset, batch> places;
      for (std::size_t i = 0; i < items.size(); ++i) {
        places[i] = offsets[std::size_t{items[i].key} + 1]++;
        prefetch_line(values.data() + places[i]);
      }
      for (std::size_t i = 0; i < items.size(); ++i) {
        values[places[i]] = items[i].value;
      }
    });
    offsets.pop_back();
  }

  /// The same lists, where every key is below `keys`. This is quicker if the items are large, costly to make or nearly
  /// in order, or if other threads are busy with lists of their own.
  template <typename EachItem>
  ListsByKey(OnThisThread /*unused*/, std::size_t keys, const EachItem& each_item) : offsets(keys + 2, 0) {
    each_item([&](std::size_t key, const T& /*value*/) { ++offsets[key + 2]; });
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    values.resize(offsets.back());
    each_item([&](std::size_t key, const T& value) { values[offsets[key + 1]++] = value; });
    offsets.pop_back();
  }

  [[nodiscard]] std::span<const T> of(std::size_t key) const {
    return std::span(values).subspan(offsets[key], offsets[key + 1] - offsets[key]);
  }

 private:
  static constexpr std::size_t batch = 256;

  struct Item {
    std::uint32_t key;
    T value;
  };

  template <typename EachItem, typename Take>
  static void in_batches(std::size_t keys, const EachItem& each_item, const Take& take) {
    const std::size_t threads = std::min(worker_count(), keys / 4096 + 1);
    parallel_for(threads, 1, [&](const Chunk& chunk) {
      std::array<Item, batch> items;
      std::size_t count = 0;
      each_item([&, keys, threads, own = chunk.index](std::size_t key, const T& value) {
        // Runs of keys are dealt out at random, since neighbours may be far busier than the rest.
        const std::uint32_t run = static_cast<std::uint32_t>(key / 64) * 0x9e3779b9U;
        items[count] = {static_cast<std::uint32_t>(key), value};
        count += static_cast<std::size_t>(key < keys) & static_cast<std::size_t>(run * threads >> 32U == own);
        if (count == batch) {
          take(std::span(items));
          count = 0;
        }
      });
      take(std::span(items).first(count));
    });
  }
};

}  // namespace shallowblocker
