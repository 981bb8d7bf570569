#pragma once

#include <optional>
#include <string>

#include "loader/registry.hpp"
#include "tables/reading/allowance.hpp"
#include "tables/reading/column_plan.hpp"
#include "tables/reading/file_grid.hpp"

namespace shallowblocker {

/// Unpacks one file, or standard input for `-`, and reads it as text or through the plugin that its content or its name
/// calls for. Nothing if `is_part` and it has no content. Throws InputError.
std::optional<FileGrid> read_file(const std::string& path, bool is_part, const ReadOptions& options, const Needs& needs,
                                  Registry& registry, Allowance& allowance);

}  // namespace shallowblocker
