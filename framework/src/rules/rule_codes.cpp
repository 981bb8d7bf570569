#include "rules/rule_codes.hpp"

#include <algorithm>
#include <string>

#include "core/phrases.hpp"
#include "formats/grid.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/text.hpp"

namespace shallowblocker {

Buffer<PairRules::Code> rule_codes(const Table& table, std::span<const std::size_t> columns) {
  Buffer<PairRules::Code> codes(table.rows() * columns.size());
  parallel_for(table.rows(), 4096, [&](const Chunk& chunk) {
    std::u32string folded;
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      for (std::size_t i = 0; i < columns.size(); ++i) {
        normalize(without_zero_fraction(trimmed(table.value(row, columns[i]))), {}, folded);
        PairRules::Code code = 0;
        for (const char32_t character : folded) {
          code = classify(character) == CharacterClass::space ? code : mix_bits(code + character) | 1U;
        }
        codes[row * columns.size() + i] = code;
      }
    }
  });
  return codes;
}

}  // namespace shallowblocker
