#pragma once

#include <span>
#include <vector>

#include "shallowblocker/tokenizer.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker::columns {

/// A cell's distinct tokens, rising.
using CellTokens = std::vector<TokenKey>;

/// The tokens that some rows have in these columns together. From any thread.
std::vector<CellTokens> cell_tokens(const Tokenizer& tokenizer, const Table& table,
                                    std::span<const std::size_t> columns, std::span<const Row> rows);

/// The positions of columns that the table is known to have.
std::vector<std::size_t> positions_of(const Table& table, std::span<const std::string> names);

}  // namespace shallowblocker::columns
