#pragma once

#include <memory>

#include "shallowblocker/join.hpp"
#include "shallowblocker/pair_rules.hpp"

namespace shallowblocker {

/// As Join::index, for a view in which only allowed pairs share tokens. A max_rank holds for each block on its own.
std::unique_ptr<JoinIndex> narrowed_index(const Join& join, const JoinInput& input, const PairRules& rules,
                                          Direction direction);

}  // namespace shallowblocker
