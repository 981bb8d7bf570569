#pragma once

#include "fields.hpp"
#include "scoring/results.hpp"

namespace shallowblocker::probability {

/// Gives each field the role that the option `roles` has for one of its columns, or else the one that they show.
/// Throws InputError if that option names a column that no field has.
std::vector<Field> fields_with_roles(const Workspace& workspace, std::span<const scoring::PairedField> paired,
                                     const Value& roles);

/// Learns each field's shares from the pool's alike pairs, and from any known matches. `rows` are those of the larger
/// of the whole tables. Returns whether the tables have a flood: so many copies that random pairs are of them.
bool learn_shares(Workspace& workspace, const PairBatch& pool, const scoring::Similarity& similarity, std::size_t rows,
                  std::span<Field> fields);

}  // namespace shallowblocker::probability
