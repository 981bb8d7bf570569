// Text becomes token counts in three parallel steps. Each worker first tokenizes chunks of rows into numbers of its
// own. The workers' vocabularies are then merged and ordered by frequency and key, which does not depend on who saw
// what. Last, each record is renumbered, sorted and counted.

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <array>
#include <bit>
#include <iterator>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/parallel.hpp"
#include "views/tokens/counted_tokens.hpp"
#include "views/tokens/key_table.hpp"
#include "views/tokens/sort_tokens.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t rows_in_chunk = 512;
constexpr std::size_t rows_in_batch = 16;
constexpr unsigned bits_for_seen = 12;
constexpr std::size_t least_rows_for_seen = 20000;
constexpr Row no_row = std::numeric_limits<Row>::max();
constexpr std::size_t occurrences_in_slab = std::size_t{1} << 21U;

/// A short text that a worker has tokenized. Columns such as a year or a country have few, each on many rows.
struct Seen {
  using Text = std::array<char, 16>;  ///< Its size, and then its bytes.

  Text text{};
  Row row = no_row;
  std::uint32_t repeats = 0;  ///< Later rows, which the frequencies do not count yet.
};

struct alignas(64) Worker {
  std::vector<Seen> seen;  // By a hash of the text. An entry is never replaced.
  std::vector<Row> rows;   // Of `texts`.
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
    std::uint32_t worker;  ///< Or `repeated`, if `occurrences` is an earlier row with the same text.
  };
  static constexpr std::uint32_t repeated = std::numeric_limits<std::uint32_t>::max();
  Buffer<Record> records;
  std::shared_ptr<Arrays> arrays = std::make_shared<Arrays>();

  [[nodiscard]] Row first_row_like(Row row) const {
    return records[row].worker == repeated ? records[row].occurrences : row;
  }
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

/// The first row on which the worker has seen this text, which may be this one.
Row first_row_with(std::string_view text, Row row, Worker& worker) {
  Seen::Text own{static_cast<char>(text.size())};
  if (worker.seen.empty() || text.size() >= own.size()) {
    return row;
  }
  std::ranges::copy(text, own.begin() + 1);
  const auto [low, high] = std::bit_cast<std::array<std::uint64_t, 2>>(own);
  Seen& seen = worker.seen[(low * 0x9e3779b97f4a7c15U + high * 0xbf58476d1ce4e5b9U) >> (64 - bits_for_seen)];
  if (seen.row == no_row) {
    seen = {own, row};
  } else if (seen.text == own) {
    ++seen.repeats;
    return seen.row;
  }
  return row;
}

/// Leaves the rows whose texts are new in `worker.rows`, and their tokens in `worker.batch`.
void tokenize_batch(const Tokenizer& tokenizer, const Texts& texts, Row begin, Row end, Worker& worker, Draft& draft) {
  worker.texts.clear();
  worker.rows.clear();
  const auto last = static_cast<Row>(texts.table.rows() - 1);
  for (Row row = begin; row < end; ++row) {
    // A column's cells lie a record apart, which is too far for the processor to see that they follow each other.
    const std::string_view later = texts.table.text(std::min<Row>(row + rows_in_batch, last));
    prefetch_line(later.data());
    prefetch_line(later.data() + later.size());
    const std::string_view text = texts.of(row, worker.joined[row - begin]);
    if (const Row first = first_row_with(text, row, worker); first != row) {
      draft.records[row] = {nullptr, first, Draft::repeated};
    } else {
      worker.texts.push_back(text);
      worker.rows.push_back(row);
    }
  }
  TokenBatch& batch = worker.batch;
  batch.keys.clear();
  batch.ends.clear();
  if (worker.texts.empty()) {
    return;
  }
  tokenizer.tokenize(worker.texts, batch);
  if (batch.ends.size() != worker.texts.size() || batch.ends.back() != batch.keys.size() ||
      !std::ranges::is_sorted(batch.ends)) {
    throw std::logic_error("a tokenizer must call end_record() once after each text");
  }
}

/// Gives the batch's tokens the worker's numbers, and writes how many distinct ones each row has to its end's offset.
void number_batch(Worker& worker, std::uint32_t worker_number, Buffer<std::uint32_t>& frequency, Draft& draft) {
  const std::span<const TokenKey> keys = worker.batch.keys;
  frequency.resize(std::max(frequency.size(), worker.table.keys().size() + keys.size()), 0);
  std::uint32_t* numbers = worker.room_for(keys.size());
  for (std::size_t i = 0, at = 0; i < worker.rows.size(); ++i) {
    const std::size_t end = worker.batch.ends[i];
    draft.records[worker.rows[i]] = {numbers + at, static_cast<std::uint32_t>(end - at), worker_number};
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
    draft.arrays->offsets[worker.rows[i] + 1] = distinct;
  }
}

void count_repeats(const Draft& draft, std::span<const Seen> texts, Buffer<std::uint32_t>& frequency) {
  std::vector<std::uint32_t> numbers;
  for (const Seen& seen : texts) {
    if (seen.repeats > 0) {
      const Draft::Record& record = draft.records[seen.row];
      numbers.assign(record.numbers, record.numbers + record.occurrences);
      std::ranges::sort(numbers);
      std::for_each(numbers.begin(), std::unique(numbers.begin(), numbers.end()),
                    [&](std::uint32_t number) { frequency[number] += seen.repeats; });
    }
  }
}

Draft draft_table(const Tokenizer& tokenizer, const Texts& texts, std::size_t table_number,
                  std::vector<Worker>& workers, Progress* progress) {
  const std::size_t rows = texts.table.rows();
  Draft draft;
  draft.records.resize(rows);
  Buffer<std::uint64_t>& offsets = draft.arrays->offsets;
  offsets.resize(rows + 1);
  offsets[0] = 0;
  for (Worker& worker : workers) {
    worker.seen.assign(rows < least_rows_for_seen ? 0 : std::size_t{1} << bits_for_seen, {});
  }
  parallel_for(rows, rows_in_chunk, [&](const Chunk& chunk) {
    Worker& worker = workers[chunk.worker];
    for (std::size_t row = chunk.begin; row < chunk.end; row += rows_in_batch) {
      const auto end = static_cast<Row>(std::min(chunk.end, row + rows_in_batch));
      tokenize_batch(tokenizer, texts, static_cast<Row>(row), end, worker, draft);
      number_batch(worker, static_cast<std::uint32_t>(chunk.worker), worker.frequency[table_number], draft);
    }
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      offsets[row + 1] = offsets[std::size_t{draft.first_row_like(static_cast<Row>(row))} + 1];
    }
    if (progress != nullptr) {
      progress->advance(chunk.end - chunk.begin);
    }
  });
  for (Worker& worker : workers) {
    count_repeats(draft, worker.seen, worker.frequency[table_number]);
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return draft;
}

/// Keys are hashes as a rule, so their first bits cut them into even parts, which are sorted in the cache.
void sort_by_key(Buffer<hwy::uint128_t>& sightings) {
  const auto bits = static_cast<unsigned>(std::min<std::size_t>(std::bit_width(sightings.size() >> 15U), 10));
  ListsByKey<std::size_t, hwy::uint128_t> parts(on_this_thread, std::size_t{1} << bits, [&](const auto& add) {
    for (const hwy::uint128_t& sighting : sightings) {
      add(sighting.hi >> 1U >> (63 - bits), sighting);
    }
  });
  sightings = std::move(parts.values);
  parallel_for(parts.offsets.size() - 1, 1, [&](const Chunk& chunk) {
    if (const std::size_t count = parts.offsets[chunk.end] - parts.offsets[chunk.begin]; count > 1) {
      hwy::Sorter()(sightings.data() + parts.offsets[chunk.begin], count, hwy::SortAscending());
    }
  });
}

void number_tokens(std::vector<Worker>& workers, CountedTokens& result) {
  // A key that a worker has seen is `hi`. The worker, and its number for the key, are the halves of `lo`.
  Buffer<hwy::uint128_t> sightings;
  sightings.reserve(std::transform_reduce(workers.begin(), workers.end(), std::size_t{0}, std::plus(),
                                          [](const Worker& worker) { return worker.table.keys().size(); }));
  const auto worker_of = [&](const hwy::uint128_t& sighting) -> Worker& { return workers[sighting.lo >> 32U]; };
  const auto number_of = [](const hwy::uint128_t& sighting) { return static_cast<std::uint32_t>(sighting.lo); };
  for (std::uint32_t w = 0; w < workers.size(); ++w) {
    const auto keys = workers[w].table.keys();
    for (std::uint32_t number = 0; number < keys.size(); ++number) {
      sightings.push_back({std::uint64_t{w} << 32U | number, keys[number]});
    }
    for (auto& frequency : workers[w].frequency) {
      frequency.resize(keys.size(), 0);
    }
    workers[w].final_number.resize(keys.size());
    workers[w].table = {};
  }
  sort_by_key(sightings);

  // Distinct keys in rising order; sorting (frequency, position in that order) then gives the final numbers.
  Buffer<std::size_t> starts;
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    if (i == 0 || sightings[i].hi != sightings[i - 1].hi) {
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
      for (const hwy::uint128_t& sighting : sightings_of(i)) {
        for (const auto& frequency : worker_of(sighting).frequency) {
          total += frequency[number_of(sighting)];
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
      for (const hwy::uint128_t& sighting : sightings_of(static_cast<std::uint32_t>(order[token]))) {
        Worker& worker = worker_of(sighting);
        worker.final_number[number_of(sighting)] = static_cast<Token>(token);
        result.keys[token] = sighting.hi;
        for (std::size_t table = 0; table < result.statistics.size(); ++table) {
          result.statistics[table].frequency[token] += worker.frequency[table][number_of(sighting)];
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

TokenCounts finish_table(const Draft& draft, const std::vector<Worker>& workers, std::size_t vocabulary) {
  Arrays& arrays = *draft.arrays;
  arrays.tokens.resize(arrays.offsets.back());
  arrays.counts.resize(arrays.offsets.back());
  const std::size_t most_sorted = few_tokens();
  std::vector<TokenTally> tallies(worker_count());
  parallel_for(draft.records.size(), rows_in_chunk, [&](const Chunk& chunk) {
    std::vector<Token> renumbered;
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      const Draft::Record& record = draft.records[row];
      if (record.worker == Draft::repeated) {
        continue;
      }
      const Token* final_number = workers[record.worker].final_number.data();
      renumbered.resize(std::max<std::size_t>(renumbered.size(), record.occurrences));
      for (std::size_t i = 0; i < record.occurrences; ++i) {
        renumbered[i] = final_number[record.numbers[i]];
      }
      if (record.occurrences > most_sorted) {
        tallies[chunk.worker].add(std::span(renumbered).first(record.occurrences), vocabulary);
        tallies[chunk.worker].take(&arrays.tokens[arrays.offsets[row]], &arrays.counts[arrays.offsets[row]]);
        continue;
      }
      if (record.occurrences > 1) {
        sort_few_tokens(std::span(renumbered).first(record.occurrences));
      }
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
  parallel_for(draft.records.size(), 16 * rows_in_chunk, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      if (const Row first = draft.first_row_like(row); first != row) {
        for (std::size_t from = arrays.offsets[first], to = arrays.offsets[row]; to < arrays.offsets[row + 1];
             ++from, ++to) {
          arrays.tokens[to] = arrays.tokens[from];
          arrays.counts[to] = arrays.counts[from];
        }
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
    for (Row row = 0; row < table.rows(); ++row) {
      const Draft::Record& record = drafts.back().records[drafts.back().first_row_like(row)];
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
