#include "shallowblocker/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <mutex>
#include <span>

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

/// A few freed blocks, kept for the next to ask: the system would clear their pages again, which can be a sixth of a
/// short run. Nobody waits for the lock, so a child process can never find it held for good.
class SpareBlocks {
 public:
  void* take(std::size_t size) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    Block* best = nullptr;
    for (Block& block : std::span(blocks_).first(lock ? blocks_.size() : 0)) {
      best = block.size >= size && (best == nullptr || block.size < best->size) ? &block : best;
    }
    if (best == nullptr) {
      return nullptr;
    }
    held_ -= size;
    best->size -= size;
    return best->start + best->size;
  }

  bool keep(void* start, std::size_t size) {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock || held_ + size > most_held) {
      return false;
    }
    held_ += size;
    *std::ranges::find(blocks_, 0, &Block::size) = {static_cast<char*>(start), size};
    return true;
  }

 private:
  struct Block {
    char* start;
    std::size_t size;
  };
  static constexpr std::size_t most_held = 24 * huge_page;

  std::mutex mutex_;
  std::array<Block, most_held / huge_page> blocks_{};
  std::size_t held_ = 0;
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
  } else if (!spare_blocks.keep(block, whole_pages(bytes))) {
    munmap(block, whole_pages(bytes));
  }
}

}  // namespace shallowblocker
