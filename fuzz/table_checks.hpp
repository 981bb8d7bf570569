#pragma once

#include <cstdlib>
#include <set>
#include <string>
#include <string_view>

#include "files/decode.hpp"
#include "tables/read_table.hpp"

namespace shallowblocker {

/// Aborts unless the bytes give an InputError or a sound table.
inline void try_table(const std::string& name, std::string_view bytes, const ReadOptions& options) {
  try {
    const Table table = parse_table(name, bytes, options).table;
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
    return;
  }
}

}  // namespace shallowblocker
