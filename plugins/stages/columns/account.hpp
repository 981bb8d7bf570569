#pragma once

#include <span>

#include "match_weights/model.hpp"

namespace shallowblocker::columns {

/// Tells the user which columns counted, in a line and in the report. `idle` are those left out.
/// `placeholders` maps the hashes that this run has learned to their texts.
void give_account(Candidates& pool, const Model& model, std::span<const Column> idle, const Value& placeholders);

}  // namespace shallowblocker::columns
