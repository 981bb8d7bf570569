#pragma once

#include "evidence.hpp"

namespace shallowblocker::mutual {

/// The k that the likely matches call for: a few pairs for each, and a few for each record if there are hardly any.
double fitting_k(const Candidates& pool, const Evidence& evidence);

/// Warns if the tables have more likely matches than the budget has room for.
void advise_on_budget(Candidates& pool, const Evidence& evidence);

/// Warns if two tables have too little spelling in common for the pairs to be trusted.
void advise_on_spelling(Candidates& pool, const Evidence& evidence);

}  // namespace shallowblocker::mutual
