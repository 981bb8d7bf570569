#include "shallowblocker/pairs.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t pairs_in_chunk = std::size_t{1} << 16U;

std::uint64_t rows_of(const Pair& pair) { return std::uint64_t{pair.a} << 32U | pair.b; }

/// Calls `body` in parallel with runs of pairs, which are sorted by `a`. No a is in two runs.
template <typename Body>
void for_whole_rows(Pairs& pairs, Body body) {
  std::vector<std::size_t> starts(chunk_count(pairs.size(), pairs_in_chunk) + 1, pairs.size());
  for (std::size_t chunk = 0; chunk + 1 < starts.size(); ++chunk) {
    starts[chunk] = static_cast<std::size_t>(
        std::ranges::lower_bound(pairs, pairs[chunk * pairs_in_chunk].a, {}, &Pair::a) - pairs.begin());
  }
  parallel_for(starts.size() - 1, 1, [&](const Chunk& chunk) {
    body(std::span(pairs).subspan(starts[chunk.index], starts[chunk.index + 1] - starts[chunk.index]), chunk.index);
  });
}

template <typename Less>
void sort_each_row(std::span<Pair> pairs, Less less) {
  for (auto first = pairs.begin(); first != pairs.end();) {
    const auto last = std::find_if(first, pairs.end(), [&](const Pair& pair) { return pair.a != first->a; });
    std::sort(first, last, less);
    first = last;
  }
}

/// Two counting passes, each with few enough targets to stay in cache: by the high bits of `a`, then by the rest.
void sort_by_a(Pairs& pairs, Row highest) {
  const auto shift = static_cast<unsigned>(std::max(static_cast<int>(std::bit_width(highest)), 8) - 8);
  const std::size_t buckets = (highest >> shift) + 1;
  const std::size_t chunks = chunk_count(pairs.size(), pairs_in_chunk);
  std::vector<std::size_t> places(buckets * chunks + 1);
  parallel_for(pairs.size(), pairs_in_chunk, [&](const Chunk& chunk) {
    std::vector<std::size_t> counts(buckets);
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      ++counts[pairs[i].a >> shift];
    }
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
      places[bucket * chunks + chunk.index + 1] = counts[bucket];
    }
  });
  std::partial_sum(places.begin(), places.end(), places.begin());

  Pairs bucketed(pairs.size());
  parallel_for(pairs.size(), pairs_in_chunk, [&](const Chunk& chunk) {
    std::vector<std::size_t> next(buckets);
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
      next[bucket] = places[bucket * chunks + chunk.index];
    }
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      bucketed[next[pairs[i].a >> shift]++] = pairs[i];
    }
  });
  parallel_for(buckets, 1, [&](const Chunk& chunk) {
    const std::size_t begin = places[chunk.index * chunks];
    const auto bucket = std::span(bucketed).subspan(begin, places[(chunk.index + 1) * chunks] - begin);
    const Row mask = (Row{1} << shift) - 1;
    std::vector<std::size_t> next(std::size_t{mask} + 2);
    next[0] = begin;
    for (const Pair& pair : bucket) {
      ++next[(pair.a & mask) + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (const Pair& pair : bucket) {
      pairs[next[pair.a & mask]++] = pair;
    }
  });
}

/// Orders floats as unsigned integers.
std::uint32_t score_key(float score) {
  const auto bits = std::bit_cast<std::uint32_t>(score + 0.0F);
  return (bits >> 31U) != 0 ? ~bits : bits | 0x80000000U;
}

}  // namespace

void merge_repeats(Pairs& pairs, bool unordered) {
  if (pairs.empty()) {
    return;
  }
  std::vector<Row> highest(chunk_count(pairs.size(), pairs_in_chunk));
  parallel_for(pairs.size(), pairs_in_chunk, [&](const Chunk& chunk) {
    Row most = 0;
    for (Pair& pair : std::span(pairs).subspan(chunk.begin, chunk.end - chunk.begin)) {
      if (unordered && pair.a > pair.b) {
        std::swap(pair.a, pair.b);
      }
      most = std::max(most, pair.a);
    }
    highest[chunk.index] = most;
  });
  if (!std::ranges::is_sorted(pairs, {}, &Pair::a)) {
    sort_by_a(pairs, std::ranges::max(highest));
  }

  std::vector<std::span<Pair>> kept(highest.size());
  for_whole_rows(pairs, [&](std::span<Pair> run, std::size_t index) {
    sort_each_row(run, [](const Pair& x, const Pair& y) { return x.b < y.b; });
    std::size_t count = 0;
    for (const Pair& pair : run) {
      if (count > 0 && rows_of(run[count - 1]) == rows_of(pair)) {
        run[count - 1].score = std::max(run[count - 1].score, pair.score);
      } else if (!unordered || pair.a != pair.b) {
        run[count++] = pair;
      }
    }
    kept[index] = run.first(count);
  });
  Pair* end = pairs.data();
  for (const auto run : kept) {
    end = run.data() == end ? end + run.size() : std::copy(run.begin(), run.end(), end);
  }
  pairs.resize(static_cast<std::size_t>(end - pairs.data()));
}

// Finds the score at the cut 16 bits at a time, so that nothing is copied or sorted.
void keep_best(Pairs& pairs, std::size_t count) {
  if (count >= pairs.size()) {
    return;
  }
  constexpr std::size_t digits = std::size_t{1} << 16U;
  std::uint32_t cut = 0;
  std::size_t left = count;
  for (const unsigned shift : {16U, 0U}) {
    std::vector<std::vector<std::size_t>> histograms(worker_count());
    parallel_for(pairs.size(), 4 * pairs_in_chunk, [&](const Chunk& chunk) {
      auto& histogram = histograms[chunk.worker];
      histogram.resize(digits);
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const std::uint32_t key = score_key(pairs[i].score);
        if (shift == 16 || key >> 16U == cut >> 16U) {
          ++histogram[(key >> shift) % digits];
        }
      }
    });
    for (std::uint32_t digit = digits; digit-- > 0;) {
      std::size_t here = 0;
      for (const auto& histogram : histograms) {
        here += histogram.empty() ? 0 : histogram[digit];
      }
      if (here > left) {
        cut |= digit << shift;
        break;
      }
      left -= here;
    }
  }
  std::size_t kept = 0;
  for (const Pair& pair : pairs) {
    const std::uint32_t key = score_key(pair.score);
    const bool tie_with_room = key == cut && left > 0;
    left -= tie_with_room ? 1 : 0;
    pairs[kept] = pair;
    kept += key > cut || tie_with_room ? 1 : 0;
  }
  pairs.resize(kept);
}

void order_for_output(Pairs& pairs) {
  for_whole_rows(pairs, [](std::span<Pair> run, std::size_t /*index*/) {
    sort_each_row(run, [](const Pair& x, const Pair& y) { return x.score != y.score ? x.score > y.score : x.b < y.b; });
  });
}

std::size_t count_found(std::span<const Pair> pairs, std::span<const Pair> matches) {
  std::atomic<std::size_t> found = 0;
  parallel_for(matches.size(), 1024, [&](const Chunk& chunk) {
    std::size_t here = 0;
    for (const Pair& match : matches.subspan(chunk.begin, chunk.end - chunk.begin)) {
      const auto [first, last] =
          std::equal_range(pairs.begin(), pairs.end(), match, [](const Pair& x, const Pair& y) { return x.a < y.a; });
      here += std::any_of(first, last, [&](const Pair& pair) { return pair.b == match.b; }) ? 1U : 0U;
    }
    found += here;
  });
  return found;
}

std::vector<std::size_t> positions_found(std::span<const Pair> pairs, std::span<const Pair> matches) {
  std::vector<std::size_t> positions;
  for (const Pair& match : matches) {
    const auto found = std::ranges::lower_bound(pairs, std::pair(match.a, match.b), {},
                                                [](const Pair& pair) { return std::pair(pair.a, pair.b); });
    if (found != pairs.end() && found->a == match.a && found->b == match.b) {
      positions.push_back(static_cast<std::size_t>(found - pairs.begin()));
    }
  }
  return positions;
}

}  // namespace shallowblocker
