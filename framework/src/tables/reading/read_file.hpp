#pragma once

#include <optional>
#include <string>

#include "loader/registry.hpp"
#include "tables/reading/allowance.hpp"
#include "tables/reading/column_plan.hpp"
#include "tables/reading/file_grid.hpp"

namespace shallowblocker {

/// Unpacks one file, or standard input for `-`, and reads it as text or through the plugin that its content or its name
/// calls for. A URL is read as a database. `part` is as in TableFile, and a part with no content gives nothing. Throws
/// InputError.
std::optional<FileGrid> read_file(const std::string& path, const std::string& part, const ReadOptions& options,
                                  const Needs& needs, Registry& registry, Allowance& allowance);

}  // namespace shallowblocker
