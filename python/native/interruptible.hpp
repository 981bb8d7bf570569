#pragma once

#include <atomic>
#include <functional>

namespace shallowblocker::python {

/// Runs `work` on another thread, without the GIL, and rethrows what it throws. The caller, which must hold the GIL,
/// meanwhile runs Python's signal handlers and `attend` some twenty times a second, and `attend` once more at the end.
/// If either raises, as Ctrl-C does, `cancel` becomes true, and that exception is raised once `work` has stopped.
///
/// `work` hands `cancel` to the engine.
void run_interruptibly(const std::function<void(const std::atomic<bool>* cancel)>& work,
                       const std::function<void()>& attend = {});

}  // namespace shallowblocker::python
