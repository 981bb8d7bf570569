#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace shallowblocker {

/// Memory aligned to a cache line, on huge pages when the block is large. Throws std::bad_alloc.
void* allocate_block(std::size_t bytes);
void free_block(void* block, std::size_t bytes) noexcept;

template <typename T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <typename U>
  explicit BufferAllocator(const BufferAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_block(count * sizeof(T))); }
  void deallocate(T* block, std::size_t count) noexcept { free_block(block, count * sizeof(T)); }

  template <typename U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  friend bool operator==(const BufferAllocator&, const BufferAllocator&) = default;
};

/// A vector for large flat arrays. `resize(n)` leaves plain values unset, so that the threads that fill the array
/// are the first to touch its pages; `resize(n, value)` sets them.
template <typename T>
using Buffer = std::vector<T, BufferAllocator<T>>;

}  // namespace shallowblocker
