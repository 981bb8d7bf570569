#pragma once

#include <span>

#include "model.hpp"

namespace shallowblocker::columns {

/// Tells the user which columns counted, in a line and in the report. `nothing` are the labels of those left out.
void give_account(Candidates& pool, const Model& model, std::span<const Value> nothing);

}  // namespace shallowblocker::columns
