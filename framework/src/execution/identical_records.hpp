#pragma once

#include <cstddef>
#include <span>

#include "shallowblocker/pair_rules.hpp"
#include "shallowblocker/pairs.hpp"
#include "shallowblocker/table.hpp"

namespace shallowblocker {

/// The groups of records with one text whose pairs are not all in a result.
struct CutGroups {
  std::size_t groups = 0;
  std::size_t records = 0;
  std::size_t missing_pairs = 0;
};

/// `tables` is A and B, or the one table of a deduplication. `pairs` holds each pair once. Records that are empty or
/// only punctuation form no group, and those of one group have the same values where `rules` say they must agree.
CutGroups find_cut_groups(std::span<const Table> tables, std::span<const Pair> pairs, const PairRules& rules);

}  // namespace shallowblocker
