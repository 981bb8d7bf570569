#pragma once

#include "evidence.hpp"

namespace shallowblocker::mutual {

/// Warns, and suggests a k, if the pool holds more closely alike pairs than the budget has room for.
void advise_on_budget(Candidates& pool, const Evidence& evidence);

}  // namespace shallowblocker::mutual
