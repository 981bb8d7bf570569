#pragma once

#include "index/snapshot.hpp"

// What the writers of format 1 did not keep at first. Reading needs none of it, so an index gets it when it is next
// changed.

namespace shallowblocker::saved {

/// A part of a pipeline, with hashes for the values that shipped plugins learn from cells. Earlier plans have text.
Value with_hashed_values(const Value& value);

/// The manifest of the same records, at the present revision.
Manifest upgraded(const Snapshot& index);

}  // namespace shallowblocker::saved
