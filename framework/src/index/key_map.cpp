#include "index/key_map.hpp"

#include <tbb/parallel_sort.h>

namespace shallowblocker::saved {

Buffer<KeyMap::Slot> KeyMap::lay_out(Buffer<Slot> entries) {
  for (Slot& entry : entries) {
    entry.key = mix_bits(entry.key);
  }
  return lay_out_mixed(std::move(entries));
}

Buffer<KeyMap::Slot> KeyMap::lay_out_mixed(Buffer<Slot> entries) {
  tbb::parallel_sort(
      entries, [](const Slot& x, const Slot& y) { return x.key < y.key || (x.key == y.key && x.value < y.value); });
  const std::uint64_t homes = entries.size() + entries.size() / 4 + 1;
  Buffer<Slot> slots{{homes, 0}};
  slots.reserve(homes + homes / 64 + 2);
  for (const Slot& entry : entries) {
    slots.resize(std::max<std::size_t>(slots.size(), home(entry.key, homes)), {0, 0});
    slots.push_back(entry);
  }
  // A free slot ends every search.
  slots.resize(std::max<std::size_t>(slots.size(), homes + 1) + 1, {0, 0});
  return slots;
}

}  // namespace shallowblocker::saved
