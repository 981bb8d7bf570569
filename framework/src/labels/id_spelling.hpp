#pragma once

#include <span>

#include "labels/id_pairs.hpp"
#include "shallowblocker/table.hpp"

// A file of pairs or clusters may spell an id unlike its table does: with the apostrophe that keeps a spreadsheet from
// running it, or without the leading zeros that a spreadsheet or a data frame has dropped.

namespace shallowblocker {

/// Spells the file's ids and tables' names as `tables` do. Nothing in a file says whether its apostrophes are the ids'
/// own, so it is read in the way that finds the most ids, and as it stands if no other way finds more.
void spell_as_in(std::span<const Table> tables, IdPairs& file);

/// The same for two files, each against the other.
void spell_alike(IdPairs& x, IdPairs& y);

}  // namespace shallowblocker
