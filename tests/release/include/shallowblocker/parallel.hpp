#pragma once

#include <atomic>
#include <cstddef>
#include <functional>

namespace shallowblocker {

/// One step of a parallel loop: the items from `begin` up to `end`.
struct Chunk {
  std::size_t begin;
  std::size_t end;
  std::size_t index;   ///< begin / grain, whatever the thread count: combine results in this order.
  std::size_t worker;  ///< Below worker_count(), and not shared by two running chunks of a loop: index scratch by it.
};

/// The number of threads that the current run may use.
std::size_t worker_count();

constexpr std::size_t chunk_count(std::size_t items, std::size_t grain) { return (items + grain - 1) / grain; }

/// Calls `body` for each chunk of `grain` items on the run's threads. Loops may nest. If chunks throw, the exception
/// of the earliest one is rethrown; a cancelled run throws Cancelled. A loop never returns with part of its work done.
void parallel_for(std::size_t items, std::size_t grain, const std::function<void(const Chunk&)>& body);

/// Throws Cancelled if the run has been asked to stop. For long serial work.
void check_cancelled();

/// Runs `work` with `threads` threads (0: all cores), stopping once `cancel`, which may be null, is true.
/// For programs that embed the runner; plugins are already inside such a call.
void with_threads(std::size_t threads, const std::atomic<bool>* cancel, const std::function<void()>& work);

}  // namespace shallowblocker
