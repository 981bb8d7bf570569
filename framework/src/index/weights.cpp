#include "index/weights.hpp"

#include <algorithm>
#include <array>

namespace shallowblocker::saved {

void Frequencies::write(const CountedTokens& tokens, SectionWriter& file) {
  const CountedTokens::Statistics& all = tokens.all;
  file.write_section(std::array{WholeTable{all.records, all.occurrences, all.records_with_tokens}});
  Buffer<KeyMap::Slot> entries;
  for (std::size_t token = 0; token < tokens.keys.size(); ++token) {
    if (all.frequency[token] > 1) {
      entries.push_back({tokens.keys[token], all.frequency[token]});
    }
  }
  file.write_section(KeyMap::lay_out(std::move(entries)));
}

Frequencies::Frequencies(const StoredFile& file, std::size_t number)
    : totals_(file.section(2 * number).at<WholeTable>(0)), counts_(file.section(2 * number + 1)) {
  if (totals_.records == 0 || totals_.records >= std::numeric_limits<Row>::max() ||
      totals_.records_with_tokens > totals_.records) {
    file.section(2 * number).refuse("its numbers of records make no sense");
  }
  // A column that was empty so far may not stay so.
  totals_.records_with_tokens = std::max<std::uint64_t>(totals_.records_with_tokens, 1) + 1;
  totals_.occurrences = std::max<std::uint64_t>(totals_.occurrences, 1);
  ++totals_.records;
}

template <typename Count>
CountedTokens Frequencies::with_counts(const CountedTokens& own, const Count& count_of) const {
  constexpr std::size_t ahead = 12;
  Buffer<WholeFrequency> frequencies(own.keys.size());
  for (std::size_t token = 0; token < own.keys.size(); ++token) {
    counts_.prefetch(own.keys[std::min(token + ahead, own.keys.size() - 1)]);
    const std::uint64_t stored = std::clamp<std::uint64_t>(counts_.find(own.keys[token]), 1, totals_.records - 1);
    frequencies[token] = {own.keys[token], {static_cast<std::uint32_t>(count_of(stored, token)), 0}};
  }
  return with_frequencies(own, {&totals_, 1}, frequencies);
}

CountedTokens Frequencies::applied_to(const CountedTokens& own) const {
  return with_counts(own, [](std::uint64_t stored, std::size_t /*token*/) { return stored + 1; });
}

CountedTokens Frequencies::applied_to_part(const CountedTokens& own) const {
  return with_counts(own, [&](std::uint64_t stored, std::size_t token) {
    return std::clamp<std::uint64_t>(own.all.frequency[token], stored, totals_.records);
  });
}

}  // namespace shallowblocker::saved
