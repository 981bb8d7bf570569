// Text becomes token counts in three parallel steps. Each worker first tokenizes chunks of rows into numbers of its
// own. The workers' vocabularies are then merged and ordered by frequency and key, which does not depend on who saw
// what. Last, each record is renumbered, sorted and counted.

#include <hwy/contrib/sort/vqsort.h>
#include <oneapi/tbb/parallel_sort.h>

#include <algorithm>
#include <array>
#include <bit>
#include <iterator>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "shallowblocker/parallel.hpp"
#include "views/tokens/counted_tokens.hpp"
#include "views/tokens/key_table.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t rows_in_chunk = 512;
constexpr std::size_t rows_in_batch = 16;
constexpr std::size_t occurrences_in_slab = std::size_t{1} << 21U;

struct alignas(64) Worker {
  KeyTable table;
  std::vector<Buffer<std::uint32_t>> frequency;  // For each table, by the worker's number.
  std::vector<Buffer<std::uint32_t>> slabs;      // The worker's number of each token occurrence.
  Buffer<Token> final_number;
  std::uint32_t records_seen = 0;
  TokenBatch batch;
  std::vector<std::string_view> texts;
  std::array<std::string, rows_in_batch> joined;

  /// Room that never moves.
  std::uint32_t* room_for(std::size_t occurrences) {
    if (slabs.empty() || slabs.back().size() + occurrences > slabs.back().capacity()) {
      const std::size_t usual = slabs.empty() ? occurrences_in_slab / 32 : occurrences_in_slab;
      slabs.emplace_back().reserve(std::max(occurrences, usual));
    }
    Buffer<std::uint32_t>& slab = slabs.back();
    slab.resize(slab.size() + occurrences);
    return slab.data() + slab.size() - occurrences;
  }
};

struct Arrays {
  Buffer<std::uint64_t> offsets;
  Buffer<Token> tokens;
  Buffer<std::uint16_t> counts;
};

/// A table between the first step and the last.
struct Draft {
  struct Record {
    std::uint32_t* numbers;
    std::uint32_t occurrences;
    std::uint32_t worker;
  };
  Buffer<Record> records;
  std::shared_ptr<Arrays> arrays = std::make_shared<Arrays>();
};

/// What is tokenized of one table.
struct Texts {
  const Table& table;
  std::span<const std::size_t> columns;
  bool apart;

  /// May be written to `room`.
  [[nodiscard]] std::string_view of(Row row, std::string& room) const {
    if (columns.size() <= 1) {
      return columns.empty() ? table.text(row) : table.value(row, columns.front());
    }
    room.clear();
    for (const std::size_t column : columns) {
      const std::string_view value = table.value(row, column);
      if (apart) {
        std::ranges::replace_copy(value, std::back_inserter(room), column_mark, ' ');
        room += column_mark;
      } else if (!value.empty()) {
        room.append(room.empty() ? "" : " ").append(value);
      }
    }
    return std::string_view(room).substr(0, room.size() - (apart ? 1 : 0));
  }
};

void tokenize_batch(const Tokenizer& tokenizer, const Texts& texts, std::size_t begin, std::size_t end,
                    Worker& worker) {
  worker.texts.clear();
  for (std::size_t row = begin; row < end; ++row) {
    worker.texts.push_back(texts.of(static_cast<Row>(row), worker.joined[row - begin]));
  }
  TokenBatch& batch = worker.batch;
  batch.keys.clear();
  batch.ends.clear();
  tokenizer.tokenize(worker.texts, batch);
  if (batch.ends.size() != end - begin || batch.ends.back() != batch.keys.size() ||
      !std::ranges::is_sorted(batch.ends)) {
    throw std::logic_error("a tokenizer must call end_record() once after each text");
  }
}

Draft draft_table(const Tokenizer& tokenizer, const Texts& texts, std::size_t table_number,
                  std::vector<Worker>& workers, Progress* progress) {
  const Table& table = texts.table;
  Draft draft;
  draft.records.resize(table.rows());
  Buffer<std::uint64_t>& offsets = draft.arrays->offsets;
  offsets.resize(table.rows() + 1);
  offsets[0] = 0;
  parallel_for(table.rows(), rows_in_chunk, [&](const Chunk& chunk) {
    Worker& worker = workers[chunk.worker];
    Buffer<std::uint32_t>& frequency = worker.frequency[table_number];
    for (std::size_t row = chunk.begin; row < chunk.end;) {
      tokenize_batch(tokenizer, texts, row, std::min(chunk.end, row + rows_in_batch), worker);
      const std::span<const TokenKey> keys = worker.batch.keys;
      frequency.resize(std::max(frequency.size(), worker.table.keys().size() + keys.size()), 0);
      std::uint32_t* numbers = worker.room_for(keys.size());
      std::size_t at = 0;
      for (const std::size_t end : worker.batch.ends) {
        draft.records[row] = {numbers + at, static_cast<std::uint32_t>(end - at),
                              static_cast<std::uint32_t>(chunk.worker)};
        const std::uint32_t record = worker.records_seen++;
        std::uint64_t distinct = 0;
        for (; at < end; ++at) {
          worker.table.prefetch(keys[std::min(at + 12, keys.size() - 1)]);
          KeyTable::Slot& slot = worker.table.find_or_add(keys[at]);
          const std::uint32_t first_here = slot.last_record != record ? 1 : 0;
          slot.last_record = record;
          frequency[slot.number] += first_here;
          distinct += first_here;
          numbers[at] = slot.number;
        }
        offsets[++row] = distinct;
      }
    }
    if (progress != nullptr) {
      progress->advance(chunk.end - chunk.begin);
    }
  });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return draft;
}

void number_tokens(std::vector<Worker>& workers, CountedTokens& result) {
  struct Sighting {
    TokenKey key;
    std::uint32_t worker;
    std::uint32_t number;
  };
  Buffer<Sighting> sightings;
  for (std::uint32_t w = 0; w < workers.size(); ++w) {
    const auto keys = workers[w].table.keys();
    for (std::uint32_t number = 0; number < keys.size(); ++number) {
      sightings.push_back({keys[number], w, number});
    }
    for (auto& frequency : workers[w].frequency) {
      frequency.resize(keys.size(), 0);
    }
    workers[w].final_number.resize(keys.size());
    workers[w].table = {};
  }
  tbb::parallel_sort(sightings, [](const Sighting& x, const Sighting& y) { return x.key < y.key; });

  // Distinct keys in rising order; sorting (frequency, position in that order) then gives the final numbers.
  Buffer<std::size_t> starts;
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    if (i == 0 || sightings[i].key != sightings[i - 1].key) {
      starts.push_back(i);
    }
  }
  const std::size_t vocabulary = starts.size();
  require_room_for(vocabulary);
  starts.push_back(sightings.size());
  const auto sightings_of = [&](std::size_t i) {
    return std::span(sightings).subspan(starts[i], starts[i + 1] - starts[i]);
  };
  Buffer<std::uint64_t> order(vocabulary);
  parallel_for(vocabulary, 8192, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      std::uint64_t total = 0;
      for (const Sighting& sighting : sightings_of(i)) {
        for (const auto& frequency : workers[sighting.worker].frequency) {
          total += frequency[sighting.number];
        }
      }
      order[i] = total << 32U | i;
    }
  });
  hwy::Sorter()(order.data(), order.size(), hwy::SortAscending());

  result.keys.resize(vocabulary);
  result.all.frequency.resize(vocabulary);
  for (auto& statistics : result.statistics) {
    statistics.frequency.resize(vocabulary, 0);
  }
  parallel_for(vocabulary, 8192, [&](const Chunk& chunk) {
    for (std::size_t token = chunk.begin; token < chunk.end; ++token) {
      result.all.frequency[token] = static_cast<std::uint32_t>(order[token] >> 32U);
      for (const Sighting& sighting : sightings_of(static_cast<std::uint32_t>(order[token]))) {
        Worker& worker = workers[sighting.worker];
        worker.final_number[sighting.number] = static_cast<Token>(token);
        result.keys[token] = sighting.key;
        for (std::size_t table = 0; table < result.statistics.size(); ++table) {
          result.statistics[table].frequency[token] += worker.frequency[table][sighting.number];
        }
      }
    }
  });
}

/// Sorts and counts a long record's tokens by marking them in a bitmap of the vocabulary. Two bitmaps above that say
/// which words of the one below are in use.
class alignas(64) TokenTally {
 public:
  void add(std::span<const Token> tokens, std::size_t vocabulary) {
    counts_.resize(vocabulary, 0);
    for (std::size_t level = 0; level < marks_.size(); ++level) {
      marks_[level].resize((vocabulary >> (6 * level + 6)) + 1, 0);
    }
    for (const Token token : tokens) {
      ++counts_[token];
      marks_[0][token / 64] |= std::uint64_t{1} << (token % 64);
      marks_[1][token >> 12U] |= std::uint64_t{1} << (token >> 6U) % 64;
    }
    for (std::size_t i = 0; marks_[1].size() > 64 && i < tokens.size(); ++i) {
      marks_[2][tokens[i] >> 18U] |= std::uint64_t{1} << (tokens[i] >> 12U) % 64;
    }
    if (marks_[1].size() <= 64) {
      marks_[2][0] = ~std::uint64_t{0} >> (64 - marks_[1].size());
    }
  }

  /// Writes them out, and is empty again.
  void take(Token* tokens, std::uint16_t* counts) {
    const auto each_mark = [](std::uint64_t& word, std::size_t number, const auto& visit) {
      for (std::uint64_t bits = std::exchange(word, 0); bits != 0; bits &= bits - 1) {
        visit(number * 64 + static_cast<std::size_t>(std::countr_zero(bits)));
      }
    };
    for (std::size_t top = 0; top < marks_[2].size(); ++top) {
      each_mark(marks_[2][top], top, [&](std::size_t middle) {
        each_mark(marks_[1][middle], middle, [&](std::size_t word) {
          each_mark(marks_[0][word], word, [&](std::size_t token) {
            *tokens++ = static_cast<Token>(token);
            *counts++ = static_cast<std::uint16_t>(std::min<std::uint32_t>(std::exchange(counts_[token], 0), 65535));
          });
        });
      });
    }
  }

 private:
  Buffer<std::uint32_t> counts_;
  std::array<Buffer<std::uint64_t>, 3> marks_;
};

constexpr std::size_t most_counted = 40;

/// Highway 1.0 seeds each sort with a system call, which costs more than sorting a record. A short record's tokens are
/// placed by counting those below each, which has no branch and is vectorised by the compiler.
void sort_tokens(std::span<Token> tokens) {
  constexpr std::size_t step = 8;
  std::array<std::int32_t, most_counted> given{};
  std::ranges::copy(tokens, given.begin());
  std::ranges::fill(tokens, 0);
  for (std::size_t first = 0; first < tokens.size(); first += step) {
    std::array<std::int32_t, step> below{};
    for (const std::int32_t other : std::span(given).first(tokens.size())) {
#pragma GCC unroll 1
      for (std::size_t i = 0; i < step; ++i) {
        below[i] += other < given[first + i] ? 1 : 0;
      }
    }
    for (std::size_t i = 0; i < std::min(step, tokens.size() - first); ++i) {
      tokens[below[i]] = given[first + i];
    }
  }
  // Repeats all went to their first place.
  std::partial_sum(tokens.begin(), tokens.end(), tokens.begin(), std::ranges::max);
}

TokenCounts finish_table(const Draft& draft, const std::vector<Worker>& workers, std::size_t vocabulary) {
  Arrays& arrays = *draft.arrays;
  arrays.tokens.resize(arrays.offsets.back());
  arrays.counts.resize(arrays.offsets.back());
  std::vector<TokenTally> tallies(worker_count());
  parallel_for(draft.records.size(), rows_in_chunk, [&](const Chunk& chunk) {
    std::vector<Token> renumbered;
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      const Draft::Record& record = draft.records[row];
      const Token* final_number = workers[record.worker].final_number.data();
      renumbered.resize(std::max<std::size_t>(renumbered.size(), record.occurrences));
      for (std::size_t i = 0; i < record.occurrences; ++i) {
        renumbered[i] = final_number[record.numbers[i]];
      }
      if (record.occurrences > most_counted) {
        tallies[chunk.worker].add(std::span(renumbered).first(record.occurrences), vocabulary);
        tallies[chunk.worker].take(&arrays.tokens[arrays.offsets[row]], &arrays.counts[arrays.offsets[row]]);
        continue;
      }
      sort_tokens(std::span(renumbered).first(record.occurrences));
      // Without a branch, which repeats would make unpredictable: a repeat writes over its own entry.
      std::size_t out = arrays.offsets[row] - 1;
      std::uint32_t count = 0;
      Token previous = KeyTable::none;
      for (const Token token : std::span(renumbered).first(record.occurrences)) {
        const std::uint32_t fresh = token != previous ? 1 : 0;
        out += fresh;
        count = (count & (fresh - 1)) + 1;
        arrays.tokens[out] = token;
        arrays.counts[out] = static_cast<std::uint16_t>(std::min<std::uint32_t>(count, 65535));
        previous = token;
      }
    }
  });
  return {arrays.offsets, arrays.tokens, arrays.counts, vocabulary, draft.arrays};
}

}  // namespace

CountedTokens count_tokens(const Tokenizer& tokenizer, std::span<const Table> tables, Progress* progress,
                           std::span<const ColumnList> columns) {
  std::vector<Worker> workers(worker_count());
  for (Worker& worker : workers) {
    worker.frequency.resize(tables.size());
  }
  CountedTokens result;
  std::vector<Draft> drafts;
  for (const Table& table : tables) {
    const Texts texts{table, columns.empty() ? std::span<const std::size_t>() : columns[drafts.size()],
                      tokenizer.columns_apart()};
    drafts.push_back(draft_table(tokenizer, texts, drafts.size(), workers, progress));
    auto& statistics = result.statistics.emplace_back();
    statistics.records = table.rows();
    for (const Draft::Record& record : drafts.back().records) {
      statistics.occurrences += record.occurrences;
      statistics.records_with_tokens += record.occurrences > 0 ? 1 : 0;
    }
    result.all.records += statistics.records;
    result.all.occurrences += statistics.occurrences;
    result.all.records_with_tokens += statistics.records_with_tokens;
  }
  number_tokens(workers, result);
  for (const Draft& draft : drafts) {
    result.counts.push_back(finish_table(draft, workers, result.keys.size()));
  }
  return result;
}

}  // namespace shallowblocker
