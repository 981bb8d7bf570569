#pragma once

#include <span>

#include "files/remarks.hpp"
#include "shallowblocker/table.hpp"

// A column such as `national_id` is taken as the id on a guess, and may yet be the best evidence of a match.

namespace shallowblocker {

/// Whether the ids in a column of `table` recur in `other`, and not by chance. They may be its guessed ids, or in any
/// column that it compares.
bool recurs_in(const Table& table, std::size_t id_column, const Table& other);

/// Replaces each table whose guessed ids recur in another with one that compares them too. They stay its ids.
Remarks compare_shared_ids(std::span<Table> tables);

}  // namespace shallowblocker
