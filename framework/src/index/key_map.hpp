#pragma once

#include <cstdint>

#include "index/stored_file.hpp"
#include "shallowblocker/buffer.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::saved {

/// A hash table in a section, from 64-bit keys to numbers above 0. Its keys are mixed and in rising order, and each is
/// at its home or as soon after it as there is room, so that one cache line mostly answers.
class KeyMap {
 public:
  struct Slot {
    std::uint64_t key;
    std::uint64_t value;  ///< 0 in a free slot.
  };

  /// The section for these entries, whose keys may repeat.
  static Buffer<Slot> lay_out(Buffer<Slot> entries);

  /// The same for entries whose keys are mixed already, as those of slots() are.
  static Buffer<Slot> lay_out_mixed(Buffer<Slot> entries);

  KeyMap() = default;
  explicit KeyMap(Section slots) : slots_(slots), homes_(slots.at<Slot>(0).key) {}

  /// All of them, the free ones too.
  [[nodiscard]] std::span<const Slot> slots() const { return slots_.items<Slot>(1, slots_.count<Slot>() - 1); }

  void prefetch(std::uint64_t key) const { slots_.prefetch<Slot>(home(mix_bits(key), homes_)); }

  /// The first of the key's values that `accept` takes, or 0.
  template <typename Accept>
  [[nodiscard]] std::uint64_t find(std::uint64_t key, const Accept& accept) const {
    key = mix_bits(key);
    for (std::uint64_t place = home(key, homes_);; ++place) {
      const Slot slot = slots_.at<Slot>(place);
      if (slot.value == 0 || slot.key > key) {
        return 0;
      }
      if (slot.key == key && accept(slot.value)) {
        return slot.value;
      }
    }
  }
  [[nodiscard]] std::uint64_t find(std::uint64_t key) const {
    return find(key, [](std::uint64_t /*value*/) { return true; });
  }

 private:
  static std::uint64_t home(std::uint64_t mixed, std::uint64_t homes) {
    __extension__ using Wide = unsigned __int128;
    return 1 + static_cast<std::uint64_t>(Wide{mixed} * homes >> 64U);
  }

  Section slots_;
  std::uint64_t homes_ = 0;
};

}  // namespace shallowblocker::saved
