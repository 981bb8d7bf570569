#include "views/rules/rule_codes.hpp"

#include <algorithm>
#include <string>
#include <unordered_set>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/text.hpp"
#include "tables/table_data.hpp"
#include "tables/text/grid.hpp"

namespace shallowblocker {

PairRules::Code rule_code(std::string_view cell, std::u32string& folded) {
  normalize(without_zero_fraction(trimmed(cell)), {}, folded);
  PairRules::Code code = 0;
  for (const char32_t character : folded) {
    code = classify(character) == CharacterClass::space ? code : mix_bits(code + character) | 1U;
  }
  return code;
}

Buffer<PairRules::Code> rule_codes(const Table& table, std::span<const std::size_t> columns) {
  const Table& original = as_read(table);
  Buffer<PairRules::Code> codes(table.rows() * columns.size());
  parallel_for(table.rows(), 4096, [&](const Chunk& chunk) {
    std::u32string folded;
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      for (std::size_t i = 0; i < columns.size(); ++i) {
        codes[row * columns.size() + i] = rule_code(original.value(row, columns[i]), folded);
      }
    }
  });
  return codes;
}

double share_in_both(const PairRules& rules, std::size_t column, Side side) {
  const std::span<const PairRules::Code> own = rules.codes.at(side == Side::a ? 0 : 1);
  const std::span<const PairRules::Code> other = rules.codes.at(side == Side::a ? 1 : 0);
  std::unordered_set<PairRules::Code> values;
  for (std::size_t i = column; i < other.size(); i += rules.width()) {
    values.insert(other[i]);
  }
  values.erase(0);
  double filled = 0;
  double shared = 0;
  for (std::size_t i = column; i < own.size(); i += rules.width()) {
    filled += own[i] != 0 ? 1 : 0;
    shared += static_cast<double>(values.count(own[i]));
  }
  return filled == 0 || values.empty() ? 1 : shared / filled;
}

}  // namespace shallowblocker
