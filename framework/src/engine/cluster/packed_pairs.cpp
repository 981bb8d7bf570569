#include "engine/cluster/packed_pairs.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "shallowblocker/prefetch.hpp"

namespace shallowblocker::engine::cluster {
namespace {

template <typename T>
T take_packed(const char*& at) {
  T item;
  std::memcpy(&item, at, sizeof(T));
  at += sizeof(T);
  return item;
}

template <typename T>
void put_packed(char*& at, const T& item) {
  std::memcpy(at, &item, sizeof(T));
  at += sizeof(T);
}

/// Each packed pair's rows, and its number.
Buffer<hwy::uint128_t> in_row_order(std::string_view packed, std::size_t width) {
  Buffer<hwy::uint128_t> order(packed.size() / width);
  for (std::size_t i = 0; i < order.size(); ++i) {
    const char* at = packed.data() + i * width;
    const auto pair = take_packed<Pair>(at);
    order[i].hi = std::uint64_t{pair.a} << 32U | pair.b;
    order[i].lo = i;
  }
  if (!std::ranges::is_sorted(order, {}, [](const hwy::uint128_t& entry) { return entry.hi; })) {
    hwy::Sorter()(order.data(), order.size(), hwy::SortAscending());
  }
  return order;
}

}  // namespace

std::size_t packed_width(const Shape& shape) {
  return sizeof(Pair) + sizeof(float) * std::ranges::count(shape.features, true) + 2 * sizeof(double) * shape.values;
}

Bytes pack_pairs(const PairStore& store, const Shape& shape) {
  Bytes packed(store.pairs.size() * packed_width(shape));
  char* at = packed.data();
  for (std::size_t i = 0; i < store.pairs.size(); ++i) {
    put_packed(at, store.pairs[i]);
    for (const std::optional<Buffer<float>>& feature : store.features) {
      if (feature) {
        put_packed(at, (*feature)[i]);
      }
    }
    for (const PairStore::Values& values : store.values) {
      put_packed(at, values.of_a[i]);
      put_packed(at, values.of_b[i]);
    }
  }
  return packed;
}

PairStore unpack_pairs(std::string_view packed, const Shape& shape) {
  const std::size_t width = packed_width(shape);
  if (packed.size() % width != 0) {
    throw std::logic_error("a stage must make the same calls each time that it runs");
  }
  const Buffer<hwy::uint128_t> order = in_row_order(packed, width);
  const auto is_first = [&](std::size_t i) { return i == 0 || order[i].hi != order[i - 1].hi; };
  std::size_t count = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    count += is_first(i) ? 1U : 0U;
  }
  PairStore store{Pairs(count)};
  store.reshape(shape);
  for (PairStore::Values& values : store.values) {
    values.of_a.resize(count);
    values.of_b.resize(count);
  }
  for (std::size_t i = 0, end = 0; i < order.size(); ++i) {
    prefetch_line(packed.data() + order[std::min(i + 16, order.size() - 1)].lo * width);
    const bool first = is_first(i);
    end += first ? 1 : 0;
    const char* at = packed.data() + order[i].lo * width;
    const auto pair = take_packed<Pair>(at);
    store.pairs[end - 1] = first || pair.score > store.pairs[end - 1].score ? pair : store.pairs[end - 1];
    for (std::optional<Buffer<float>>& feature : store.features) {
      if (feature) {
        (*feature)[end - 1] = take_packed<float>(at);
      }
    }
    for (PairStore::Values& values : store.values) {
      values.of_a[end - 1] = take_packed<double>(at);
      values.of_b[end - 1] = take_packed<double>(at);
    }
  }
  return store;
}

}  // namespace shallowblocker::engine::cluster
