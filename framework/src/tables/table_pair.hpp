#pragma once

#include "files/remarks.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// Warnings about two tables that are to be linked, which neither gives cause for alone.
Remarks remarks_on_pair(const Table& a, const Table& b);

}  // namespace shallowblocker
