#include "cell_tokens.hpp"

#include <algorithm>
#include <string>

namespace shallowblocker::columns {

std::vector<CellTokens> cell_tokens(const Tokenizer& tokenizer, const Table& table,
                                    std::span<const std::size_t> columns, std::span<const Row> rows) {
  std::vector<std::string> texts(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const std::size_t column : columns) {
      texts[i].append(texts[i].empty() ? "" : " ").append(table.value(rows[i], column));
    }
  }
  TokenBatch batch;
  tokenizer.tokenize(std::vector<std::string_view>(texts.begin(), texts.end()), batch);
  std::vector<CellTokens> cells;
  cells.reserve(rows.size());
  std::size_t begin = 0;
  for (const std::size_t end : batch.ends) {
    CellTokens& cell = cells.emplace_back(batch.keys.data() + begin, batch.keys.data() + end);
    std::ranges::sort(cell);
    cell.erase(std::unique(cell.begin(), cell.end()), cell.end());
    begin = end;
  }
  return cells;
}

std::vector<std::size_t> positions_of(const Table& table, std::span<const std::string> names) {
  std::vector<std::size_t> positions;
  for (const std::string& name : names) {
    positions.push_back(static_cast<std::size_t>(std::ranges::find(table.columns(), name) - table.columns().begin()));
  }
  return positions;
}

}  // namespace shallowblocker::columns
