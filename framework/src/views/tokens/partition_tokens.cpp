#include "views/tokens/partition_tokens.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <stdexcept>

#include "shallowblocker/parallel.hpp"
#include "views/tokens/key_table.hpp"

namespace shallowblocker {
namespace {

struct RankedToken {
  TokenKey key;
  std::array<std::uint32_t, 2> in_table;
  Token old_number;

  [[nodiscard]] std::uint32_t total() const { return in_table[0] + in_table[1]; }
};

/// The tokens, in the order of the whole tables.
Buffer<RankedToken> ranked_tokens(std::span<const WholeFrequency> frequencies) {
  Buffer<RankedToken> entries(frequencies.size());
  for (Token token = 0; token < entries.size(); ++token) {
    entries[token] = {frequencies[token].key, frequencies[token].in_table, token};
  }
  std::ranges::sort(entries, {}, [](const RankedToken& entry) { return std::pair(entry.total(), entry.key); });
  return entries;
}

TokenCounts with_numbers(const TokenCounts& counts, std::span<const Token> new_number) {
  struct Storage {
    Buffer<std::uint64_t> offsets;
    Buffer<Token> tokens;
    Buffer<std::uint16_t> counts;
  };
  const auto arrays = std::make_shared<Storage>();
  arrays->offsets.assign(counts.offsets.begin(), counts.offsets.end());
  arrays->tokens.resize(counts.tokens.size());
  arrays->counts.resize(counts.tokens.size());
  parallel_for(counts.rows(), 512, [&](const Chunk& chunk) {
    const hwy::Sorter sort;
    std::vector<std::uint64_t> entries;
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      const std::uint64_t first = counts.offsets[row];
      entries.resize(counts.length(row));
      for (std::size_t i = 0; i < entries.size(); ++i) {
        entries[i] = std::uint64_t{new_number[counts.tokens[first + i]]} << 16U | counts.values[first + i];
      }
      // Highway 1.0 seeds each sort with a system call.
      if (entries.size() < 128) {
        std::ranges::sort(entries);
      } else {
        sort(entries.data(), entries.size(), hwy::SortAscending());
      }
      for (std::size_t i = 0; i < entries.size(); ++i) {
        arrays->tokens[first + i] = static_cast<Token>(entries[i] >> 16U);
        arrays->counts[first + i] = static_cast<std::uint16_t>(entries[i]);
      }
    }
  });
  return {arrays->offsets, arrays->tokens, arrays->counts, counts.vocabulary_size, arrays};
}

}  // namespace

Buffer<WholeFrequency> frequencies_of(const CountedTokens& part, std::span<const WholeFrequency> frequencies) {
  KeyTable numbers;
  Buffer<WholeFrequency> found(part.keys.size());
  for (const TokenKey key : part.keys) {
    const Token token = numbers.find_or_add(key).number;
    found[token] = {key, {0, 0}};
    for (std::size_t table = 0; table < part.statistics.size() && part.all.frequency[token] == 1; ++table) {
      found[token].in_table.at(table) = part.statistics[table].frequency[token];
    }
  }
  for (const WholeFrequency& frequency : frequencies) {
    if (const std::size_t number = numbers.find_or_add(frequency.key).number; number < found.size()) {
      found[number] = frequency;
    }
  }
  if (std::ranges::any_of(found, [](const WholeFrequency& each) { return each.in_table[0] + each.in_table[1] == 0; })) {
    throw std::logic_error("a tokenizer must give the same tokens for the same text, on every machine");
  }
  return found;
}

CountedTokens as_partition(const CountedTokens& part, std::span<const WholeTable> tables,
                           std::span<const WholeFrequency> frequencies) {
  return with_frequencies(part, tables, frequencies_of(part, frequencies));
}

CountedTokens with_frequencies(const CountedTokens& part, std::span<const WholeTable> tables,
                               std::span<const WholeFrequency> frequencies) {
  const Buffer<RankedToken> entries = ranked_tokens(frequencies);
  CountedTokens result;
  Buffer<Token> new_number(entries.size());
  for (Token token = 0; token < entries.size(); ++token) {
    new_number[entries[token].old_number] = token;
    result.keys.push_back(entries[token].key);
    result.all.frequency.push_back(entries[token].total());
  }
  for (const WholeTable& table : tables) {
    result.all.records += table.records;
    result.all.occurrences += table.occurrences;
    result.all.records_with_tokens += table.records_with_tokens;
  }
  for (const TokenCounts& counts : part.counts) {
    const std::size_t table = std::min(result.counts.size(), tables.size() - 1);
    auto& statistics = result.statistics.emplace_back();
    statistics.records = tables[table].records;
    statistics.occurrences = tables[table].occurrences;
    statistics.records_with_tokens = tables[table].records_with_tokens;
    for (const RankedToken& entry : entries) {
      statistics.frequency.push_back(entry.in_table[table]);
    }
    result.counts.push_back(with_numbers(counts, new_number));
  }
  return result;
}

}  // namespace shallowblocker
