#pragma once

#include <span>

#include "shallowblocker/token_sets.hpp"

namespace shallowblocker {

/// The most tokens for which sort_few_tokens() is the quickest way on this processor.
std::size_t few_tokens();

/// Highway 1.0 seeds each sort with a system call, which costs more than sorting a record. This places each token by
/// counting those below it, which has no branch. There may be at most few_tokens().
void sort_few_tokens(std::span<Token> tokens);

}  // namespace shallowblocker
