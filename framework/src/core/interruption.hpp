#pragma once

namespace shallowblocker {

/// Thrown through a stage to stop it or its run early, which is no fault. It is not a std::exception, so that a stage's
/// own handlers let it pass.
struct Interruption {};

}  // namespace shallowblocker
