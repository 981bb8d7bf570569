// Any bytes give an InputError, or matches that are in their tables and come once. The first byte chooses the use.

#include "labels/matches.hpp"

#include <cstdint>
#include <cstdlib>

#include "labels/id_pairs.hpp"

using namespace shallowblocker;

namespace {

bool is_sound(const LoadedMatches& matches, const Table& a, const Table* b) {
  const PairCounts& counts = matches.counts;
  bool sound = !matches.pairs.empty() && counts.rows == matches.pairs.size() + counts.negative + counts.blank +
                                                            counts.unknown + counts.self_pairs + counts.repeats;
  const Pair* last = nullptr;
  for (const Pair& pair : matches.pairs) {
    sound = sound && pair.a < a.rows() && (b != nullptr ? pair.b < b->rows() : pair.a < pair.b && pair.b < a.rows()) &&
            (last == nullptr || std::pair(last->a, last->b) < std::pair(pair.a, pair.b));
    last = &pair;
  }
  return sound;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) {
    return 0;
  }
  static const Table a = parse_table("a.csv", "id,name\n1,x\n2,x\n3,x\na,x\n=1,x\n", {}).table;
  static const Table b = parse_table("b.csv", "id,name\n1.0,x\n2,x\n0,x\nb,x\n", {}).table;
  const auto chosen = [&](unsigned bit) { return (data[0] >> bit & 1U) != 0; };
  const auto pairs = [&] {
    return find_id_pairs(parse_grid("m.csv", Buffer<char>(data + 1, data + size), {}, Content::pairs), chosen(2));
  };
  try {
    if (chosen(0)) {
      const Evaluation result = evaluate_pairs(pairs(), pairs(), chosen(1) ? std::optional(chosen(3)) : std::nullopt);
      if (result.matches == 0 || result.found > result.matches || result.found > result.pairs) {
        std::abort();
      }
    } else if (const Table* other = chosen(1) ? &b : nullptr; !is_sound(find_matches(pairs(), a, other), a, other)) {
      std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
