#include "shallowblocker/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <utility>

#include "core/memory.hpp"

namespace shallowblocker {
namespace {

constexpr std::align_val_t cache_line{64};
constexpr std::size_t huge_page = std::size_t{2} << 20U;

// AddressSanitizer guards only what comes from the heap.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t least_mapped = SIZE_MAX;
#else
constexpr std::size_t least_mapped = huge_page / 2;
#endif

std::size_t whole_pages(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

/// Freed blocks, kept for the next to ask: the system would clear their pages again, which can be a sixth of a run.
/// They are held only in place of new memory, so they do not raise the peak, and never over half as much as is in use.
/// Nobody waits for the lock, so a child process can never find it held for good.
class SpareBlocks {
 public:
  /// Null if none is large enough. As much is then given back to the system.
  void* take(std::size_t size) {
    in_use_ += size;
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock) {
      return nullptr;
    }
    Block* best = nullptr;
    for (Block& block : blocks_) {
      best = block.size >= size && (best == nullptr || block.size < best->size) ? &block : best;
    }
    if (best == nullptr) {
      shrink_to(std::max(held_ - std::min(held_, size), always_held));
      return nullptr;
    }
    held_ -= size;
    best->size -= size;
    return best->start + best->size;
  }

  void give(void* start, std::size_t size) {
    in_use_ -= size;
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || std::ranges::count(blocks_, 0, &Block::size) == 0) {
      munmap(start, size);
      return;
    }
    Block whole{static_cast<char*>(start), size};
    for (Block& block : blocks_) {
      if (block.size > 0 && (block.start + block.size == whole.start || whole.start + whole.size == block.start)) {
        whole = {std::min(whole.start, block.start), whole.size + std::exchange(block.size, 0)};
      }
    }
    *std::ranges::find(blocks_, 0, &Block::size) = whole;
    held_ += size;
    shrink_to(std::max(in_use_ / 2, always_held));
  }

  /// For a block that take() had none for, and that the system refused.
  void forget(std::size_t size) { in_use_ -= size; }

  std::size_t held() {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    return lock ? held_ : 0;
  }

 private:
  struct Block {
    char* start;
    std::size_t size;
  };
  static constexpr std::size_t always_held = 24 * huge_page;

  /// The smallest go first, as they fit the fewest.
  void shrink_to(std::size_t most) {
    while (held_ > most) {
      Block& block = *std::ranges::min_element(blocks_, {}, [](const Block& each) { return each.size - 1; });
      const std::size_t cut = std::min(block.size, whole_pages(held_ - most));
      block.size -= cut;
      held_ -= cut;
      munmap(block.start + block.size, cut);
    }
  }

  std::mutex mutex_;
  std::array<Block, 128> blocks_{};
  std::size_t held_ = 0;
  std::atomic<std::size_t> in_use_ = 0;
};

constinit SpareBlocks spare_blocks;

}  // namespace

// Large blocks are mapped directly: they go back to the system when freed, and huge pages spare both the page faults
// of filling them and the TLB misses of reading them at random.
void* allocate_block(std::size_t bytes) {
  if (bytes < least_mapped) {
    return ::operator new(bytes, cache_line);
  }
  const std::size_t size = whole_pages(bytes);
  if (void* spare = spare_blocks.take(size)) {
    return spare;
  }
  void* mapped = mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) {
    spare_blocks.forget(size);
    throw std::bad_alloc();
  }
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t lead = whole_pages(address) - address;
  char* block = static_cast<char*>(mapped) + lead;
  if (lead > 0) {
    munmap(mapped, lead);
  }
  munmap(block + size, huge_page - lead);
  madvise(block, size, MADV_HUGEPAGE);
  return block;
}

void free_block(void* block, std::size_t bytes) noexcept {
  if (bytes < least_mapped) {
    ::operator delete(block, cache_line);
  } else {
    spare_blocks.give(block, whole_pages(bytes));
  }
}

std::size_t spare_bytes() { return spare_blocks.held(); }

}  // namespace shallowblocker
