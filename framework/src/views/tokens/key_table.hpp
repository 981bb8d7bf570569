#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <span>
#include <stdexcept>

#include "shallowblocker/buffer.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker {

/// Vector instructions take a token as a signed index.
inline void require_room_for(std::size_t distinct_tokens) {
  if (distinct_tokens > std::numeric_limits<std::int32_t>::max()) {
    throw std::length_error("the tables hold more than 2,147,483,647 distinct tokens");
  }
}

/// Numbers token keys in the order they are first seen. Open addressing; each slot also remembers the last record that
/// held its token, so that one cache line answers both "which token" and "new in this record".
class KeyTable {
 public:
  static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

  struct Slot {
    TokenKey key;
    std::uint32_t number;
    std::uint32_t last_record;
  };

  KeyTable() { resize(1024); }

  /// Each number's key.
  [[nodiscard]] std::span<const TokenKey> keys() const { return keys_; }

  void prefetch(TokenKey key) const { prefetch_line(&slots_[home(key)]); }

  /// Valid until the next call.
  Slot& find_or_add(TokenKey key) {
    Slot* slot = &probe(key);
    if (slot->number == none) [[unlikely]] {
      require_room_for(keys_.size() + 1);
      if (keys_.size() * 3 > slots_.size()) {
        resize(slots_.size() * 2);
        slot = &probe(key);
      }
      *slot = {key, static_cast<std::uint32_t>(keys_.size()), none};
      keys_.push_back(key);
    }
    return *slot;
  }

 private:
  [[nodiscard]] std::size_t home(TokenKey key) const { return key * 0x9e3779b97f4a7c15U >> shift_; }

  Slot& probe(TokenKey key) {
    std::size_t at = home(key);
    while (slots_[at].key != key && slots_[at].number != none) {
      at = (at + 1) & (slots_.size() - 1);
    }
    return slots_[at];
  }

  void resize(std::size_t size) {
    Buffer<Slot> old(size, Slot{0, none, none});
    old.swap(slots_);
    shift_ = 64 - static_cast<unsigned>(std::countr_zero(size));
    for (const Slot& slot : old) {
      if (slot.number != none) {
        probe(slot.key) = slot;
      }
    }
  }

  Buffer<Slot> slots_;
  Buffer<TokenKey> keys_;
  unsigned shift_ = 0;
};

}  // namespace shallowblocker
