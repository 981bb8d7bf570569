#pragma once

#include "tables/text/grid.hpp"
#include "tables/text/unread_text.hpp"

namespace shallowblocker {

/// Fills the grid from JSON Lines or a JSON array. Nested keys become columns such as `address.city`, a list becomes
/// its items with spaces between, and numbers keep their spelling. For `sheet`, see find_json_layout().
void parse_json(Grid& grid, UnreadText unread, const std::optional<std::string>& sheet);

}  // namespace shallowblocker
