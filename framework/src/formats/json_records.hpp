#pragma once

#include "formats/grid.hpp"
#include "formats/unread_text.hpp"

namespace shallowblocker {

/// Fills the grid from JSON Lines or a JSON array. Nested keys become columns such as `address.city`, a list becomes
/// its items with spaces between, and numbers keep their spelling.
void parse_json(Grid& grid, UnreadText unread);

}  // namespace shallowblocker
