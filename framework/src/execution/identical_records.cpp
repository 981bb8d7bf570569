#include "execution/identical_records.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <vector>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/row_groups.hpp"
#include "shallowblocker/text.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t grain = 1U << 14U;

/// B's rows, if there is a B, are numbered after A's.
RowGroups group_texts(std::span<const Table> tables, const PairRules& rules) {
  const auto rows_a = static_cast<Row>(tables.front().rows());
  const auto is_letter = [](unsigned char byte) { return byte >= 0x80 || classify(byte) == CharacterClass::letter; };
  Buffer<std::uint64_t> hashes(rows_a + (tables.size() == 2 ? tables.back().rows() : 0));
  parallel_for(hashes.size(), grain, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      const std::string_view text = row < rows_a ? tables.front().text(row) : tables.back().text(row - rows_a);
      std::uint64_t hash = token_key(text);
      for (const PairRules::Code code : row < rows_a ? rules.of(Side::a, row) : rules.of(Side::b, row - rows_a)) {
        hash = mix_bits(hash + code);
      }
      hashes[row] = std::ranges::any_of(text, is_letter) ? hash | 1U : no_hash;
    }
  });
  // The hash alone decides: a rare collision could only change the counts in a warning.
  return group_rows(hashes, [](Row /*x*/, Row /*y*/) { return true; });
}

}  // namespace

CutGroups find_cut_groups(std::span<const Table> tables, std::span<const Pair> pairs, const PairRules& rules) {
  const bool linking = tables.size() == 2;
  const std::size_t rows_a = tables.front().rows();
  const std::size_t first_b = linking ? rows_a : 0;
  const RowGroups groups = group_texts(tables, rules);

  std::vector<std::uint32_t> twins_found(rows_a);
  parallel_for(pairs.size(), grain, [&](const Chunk& chunk) {
    for (const Pair& pair : pairs.subspan(chunk.begin, chunk.end - chunk.begin)) {
      if (groups.group_of[pair.a] == groups.group_of[first_b + pair.b]) {
        std::atomic_ref(twins_found[pair.a]).fetch_add(1, std::memory_order_relaxed);
      }
    }
  });

  CutGroups cut;
  for (Group group = 0; group < groups.size(); ++group) {
    const std::span<const Row> rows = groups.rows(group);
    std::size_t in_a = 0;
    std::size_t found = 0;
    for (; in_a < rows.size() && rows[in_a] < rows_a; ++in_a) {
      found += twins_found[rows[in_a]];
    }
    const std::size_t all = linking ? in_a * (rows.size() - in_a) : in_a * (in_a - 1) / 2;
    if (found < all) {
      cut = {cut.groups + 1, cut.records + rows.size(), cut.missing_pairs + all - found};
    }
  }
  return cut;
}

}  // namespace shallowblocker
