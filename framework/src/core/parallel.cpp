#include "shallowblocker/parallel.hpp"

#include <hwy/targets.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <optional>
#include <utility>

#include "core/control_groups.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {
namespace {

thread_local const std::atomic<bool>* current_cancel = nullptr;

/// Makes a run's cancel flag the current thread's for a while.
class CancelScope {
 public:
  explicit CancelScope(const std::atomic<bool>* cancel) : outer_(std::exchange(current_cancel, cancel)) {}
  CancelScope(const CancelScope&) = delete;
  CancelScope& operator=(const CancelScope&) = delete;
  ~CancelScope() { current_cancel = outer_; }

 private:
  const std::atomic<bool>* outer_;
};

/// Results do not depend on it. It is for measuring what an older processor would do.
bool limit_instructions() {
  const char* const without = std::getenv("SHALLOWBLOCKER_NO_AVX512");
  if (without == nullptr || *without == '\0') {
    return false;
  }
  hwy::DisableTargets(HWY_AVX3 | HWY_AVX3_DL);
  return true;
}

}  // namespace

std::size_t worker_count() { return static_cast<std::size_t>(tbb::this_task_arena::max_concurrency()); }

void check_cancelled() {
  if (current_cancel != nullptr && current_cancel->load(std::memory_order_relaxed)) {
    throw Cancelled();
  }
}

// One task for each worker, all drawing chunks from a counter. A worker number thus belongs to a task and not to a
// thread, which a nested loop could bring back into the same scratch. Chunks start in order, so the earliest one that
// throws always runs.
void parallel_for(std::size_t items, std::size_t grain, const std::function<void(const Chunk&)>& body) {
  grain = std::max<std::size_t>(grain, 1);
  const std::size_t chunks = chunk_count(items, grain);
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::size_t failed_chunk = chunks;
  std::exception_ptr failure;

  const auto work = [&, cancel = current_cancel](std::size_t worker) {
    const CancelScope scope(cancel);
    for (std::size_t index = next++; index < chunks; index = next++) {
      try {
        check_cancelled();
        body({index * grain, std::min(items, (index + 1) * grain), index, worker});
      } catch (...) {
        next = chunks;
        const std::lock_guard lock(mutex);
        if (index < failed_chunk) {
          failed_chunk = index;
          failure = std::current_exception();
        }
      }
    }
  };

  const std::size_t workers = std::min(worker_count(), chunks);
  if (workers <= 1) {
    work(0);
  } else {
    // Isolated, so that a thread that waits here takes up no outer chunk while it holds the caller's locks.
    tbb::this_task_arena::isolate([&] {
      tbb::task_group group;
      for (std::size_t worker = 1; worker < workers; ++worker) {
        group.run([&work, worker] { work(worker); });
      }
      group.run_and_wait([&work] { work(0); });
    });
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

void with_threads(std::size_t threads, const std::atomic<bool>* cancel, const std::function<void()>& work) {
  [[maybe_unused]] static const bool is_limited = limit_instructions();
  const auto cores = static_cast<std::size_t>(tbb::info::default_concurrency());
  // TBB counts the cores that the process may run on, but does not read a container's quota.
  threads = threads == 0 ? cores_within_quota(cores) : threads;
  std::optional<tbb::global_control> more_than_cores;
  if (threads > cores) {
    more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena arena(static_cast<int>(threads));
  arena.execute([&] {
    const CancelScope scope(cancel);
    work();
  });
}

}  // namespace shallowblocker
