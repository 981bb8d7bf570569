#pragma once

#include <array>
#include <span>
#include <vector>

#include "profile.hpp"

namespace shallowblocker::columns {

/// Columns of A and of B that say the same thing.
using PairedColumns = std::array<std::vector<Profile>, 2>;

/// `seeds` are pairs of records, many of which are matches. A column that is like none of the other table is left out.
std::vector<PairedColumns> pair_columns(Workspace& workspace, std::span<const Profile> a, std::span<const Profile> b,
                                        std::span<const Pair> seeds);

/// The row that each pair has in a table.
std::vector<Row> rows_of(std::span<const Pair> pairs, Side side);

}  // namespace shallowblocker::columns
