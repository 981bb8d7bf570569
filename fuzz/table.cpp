// Any bytes give an InputError or a sound table. The first byte chooses the options.

#include <cstdint>
#include <cstdlib>
#include <set>
#include <string_view>

#include "files/decode.hpp"
#include "tables/read_table.hpp"

using namespace shallowblocker;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) {
    return 0;
  }
  const auto chosen = [&](unsigned bit) { return (data[0] >> bit & 1U) != 0; };
  ReadOptions options;
  options.id = chosen(1) ? std::optional<std::string>("none") : std::nullopt;
  options.header = chosen(2) ? std::optional(false) : std::nullopt;
  options.escape = chosen(3) ? std::optional('\\') : std::nullopt;
  options.separator = chosen(4) ? std::optional<std::string>("§") : std::nullopt;
  options.encoding = chosen(7) ? std::optional<std::string>("shift_jis") : std::nullopt;
  try {
    const std::string_view bytes(reinterpret_cast<const char*>(data) + 1, size - 1);
    const Table table = parse_table(chosen(0) ? "t.txt" : "t.csv", bytes, options).table;
    std::set<std::string_view> ids;
    for (Row row = 0; row < table.rows(); ++row) {
      bool sound = !table.id(row).empty() && ids.insert(table.id(row)).second && is_utf8(table.text(row));
      for (std::size_t column = 0; column < table.columns().size(); ++column) {
        sound = sound && is_utf8(table.cell(row, column));
      }
      if (!sound) {
        std::abort();
      }
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
