#pragma once

#include <span>
#include <vector>

#include "model.hpp"

namespace shallowblocker::columns {

/// For each field, the share of what it says that no other field has said, by these rows of one table.
///
/// Records with one postcode have one town too. Counting both would make all neighbours look like matches, and in a
/// large table those are far more than the duplicates. A field can only stand for another if too many records share
/// its values to be duplicates of each other.
std::vector<double> independent_shares(Workspace& workspace, Side side, std::span<const Field> fields,
                                       std::span<const Row> rows);

}  // namespace shallowblocker::columns
