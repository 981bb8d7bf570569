#include "tables/text/sample.hpp"

namespace shallowblocker {

std::vector<SampleRow> read_sample(const std::string& name, UnreadText unread, const Dialect& dialect) {
  constexpr std::size_t sample_rows = 100;
  const char* const start = unread.text.data();
  const RowScanner scanner(dialect, start + unread.text.size());
  std::vector<SampleRow> rows;
  bool gap = false;
  while (!unread.text.empty() && rows.size() < sample_rows &&
         (rows.size() < 3 || static_cast<std::size_t>(unread.text.data() - start) < sample_bytes)) {
    CellBlock block;
    block.base = unread.text.data();
    const RowScanner::ScannedRow scanned = scanner.scan(block.base, 0, block);
    const auto size = static_cast<std::size_t>(scanned.next - block.base);
    check_record_size({name, unread.line}, size);
    SampleRow row{unread, {unread.text.substr(size), unread.line + scanned.lines}, {}, scanned.filled, 0, gap};
    unread = row.after;
    for (const Extent cell : block.cells) {
      row.cells.emplace_back(trimmed(block.view(cell).substr(0, 1024)));
      row.held += row.cells.back().empty() ? 0U : 1U;
    }
    gap = row.held == 0;
    if (!gap) {
      rows.push_back(std::move(row));
    }
  }
  return rows;
}

}  // namespace shallowblocker
