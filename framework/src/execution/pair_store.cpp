#include "execution/pair_store.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t pairs_in_batch = 16384;
constexpr std::size_t records_in_chunk = 1024;
constexpr std::size_t positions_fetched_ahead = 64;

void require_countable(std::size_t pairs) {
  if (pairs > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("the pool has more than 4,294,967,295 pairs, which is the most for one machine; lower k");
  }
}

/// Whether the pass dropped any of them.
bool check_scores(std::span<const Pair> pairs) {
  unsigned dropped = 0;
  unsigned faulty = 0;
  for (const Pair& pair : pairs) {
    dropped |= pair.score == PairBatch::dropped ? 1 : 0;
    faulty |= pair.score <= std::numeric_limits<float>::max() ? 0 : 1;
  }
  if (faulty != 0) {
    throw std::logic_error("it gave a score that is not a finite number");
  }
  return dropped != 0;
}

template <typename T>
void keep_undropped(Buffer<T>& items, std::span<const Pair> pairs) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const bool stays = pairs[i].score != PairBatch::dropped;
    items[kept] = items[i];
    kept += stays ? 1 : 0;
  }
  items.resize(kept);
}

/// A set of totals for each thread, a cache line apart.
class WorkerTotals {
 public:
  explicit WorkerTotals(std::size_t count) : count_(count), totals_(worker_count()) {}

  std::span<std::int64_t> of(std::size_t worker) {
    totals_[worker].resize(count_ + 8, 0);
    return std::span(totals_[worker]).first(count_);
  }

  [[nodiscard]] Totals merged(Merge merge) const {
    Totals all(count_);
    for (const Buffer<std::int64_t>& own : totals_) {
      for (std::size_t i = 0; i < std::min(count_, own.size()); ++i) {
        all[i] = merge == Merge::add ? all[i] + own[i] : std::max(all[i], own[i]);
      }
    }
    return all;
  }

 private:
  std::size_t count_;
  std::vector<Buffer<std::int64_t>> totals_;
};

}  // namespace

PairStore::Pointers PairStore::pointers() {
  Pointers to;
  for (std::optional<Buffer<float>>& feature : features) {
    to.features.push_back(feature ? feature->data() : nullptr);
  }
  for (const Values& each : values) {
    to.values.push_back({each.of_a.data(), each.first_of_b ? each.of_a.data() + *each.first_of_b : each.of_b.data(),
                         each.first_of_b.has_value()});
  }
  return to;
}

PairBatch PairStore::batch(const Pointers& to, std::size_t begin, std::size_t end) {
  return {std::span(pairs).subspan(begin, end - begin), begin, to.features.data(), to.values.data()};
}

void PairStore::reshape(const Shape& shape) {
  values.resize(shape.values);
  features.resize(shape.features.size());
  for (std::size_t number = 0; number < features.size(); ++number) {
    if (!shape.features[number]) {
      features[number].reset();
    } else if (!features[number]) {
      Buffer<float>& feature = features[number].emplace(pairs.size());
      parallel_for(feature.size(), 16 * pairs_in_batch, [&](const Chunk& chunk) {
        std::fill(feature.data() + chunk.begin, feature.data() + chunk.end, missing);
      });
    }
  }
}

void PairStore::each_pair(const PairPass& pass) {
  const Pointers to = pointers();
  std::atomic<bool> dropped = false;
  parallel_for(pairs.size(), pairs_in_batch, [&](const Chunk& chunk) {
    PairBatch some = batch(to, chunk.begin, chunk.end);
    pass(some);
    if (check_scores(some.pairs())) {
      dropped = true;
    }
  });
  if (dropped) {
    remove_dropped();
  }
}

void PairStore::all_pairs(const PairPass& pass) {
  const Pointers to = pointers();
  PairBatch all = batch(to, 0, pairs.size());
  pass(all);
  each_pair([](PairBatch& /*checked*/) {});
}

void PairStore::remove_dropped() {
  second_ends_ = {};
  parallel_for(features.size(), 1, [&](const Chunk& chunk) {
    if (std::optional<Buffer<float>>& feature = features[chunk.index]) {
      keep_undropped(*feature, pairs);
    }
  });
  for (Values& each : values) {
    if (!each.first_of_b) {
      keep_undropped(each.of_a, pairs);
      keep_undropped(each.of_b, pairs);
    }
  }
  keep_undropped(pairs, pairs);
}

Totals PairStore::sum(std::size_t totals, Merge merge, const SumPass& pass) {
  const Pointers to = pointers();
  WorkerTotals sums(totals);
  parallel_for(pairs.size(), pairs_in_batch,
               [&](const Chunk& chunk) { pass(batch(to, chunk.begin, chunk.end), sums.of(chunk.worker)); });
  return sums.merged(merge);
}

void PairStore::absorb(const Pairs& added, std::optional<Feature> into) {
  constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();
  require_countable(pairs.size() + added.size());
  second_ends_ = {};
  const auto rows = [](const Pair& pair) { return std::uint64_t{pair.a} << 32U | pair.b; };
  Pairs merged;
  Buffer<std::uint32_t> origins;  // Of each merged pair, among the old ones.
  Buffer<std::uint32_t> places(added.size());
  merged.reserve(pairs.size() + added.size());
  origins.reserve(merged.capacity());
  std::uint32_t old = 0;
  const auto take_old_up_to = [&](std::uint64_t last) {
    for (; old < pairs.size() && rows(pairs[old]) <= last; ++old) {
      merged.push_back(pairs[old]);
      origins.push_back(old);
    }
  };
  for (std::size_t i = 0; i < added.size(); ++i) {
    take_old_up_to(rows(added[i]));
    if (merged.empty() || rows(merged.back()) != rows(added[i])) {
      merged.push_back({added[i].a, added[i].b, into ? 0 : added[i].score});
      origins.push_back(none);
    }
    places[i] = static_cast<std::uint32_t>(merged.size() - 1);
  }
  take_old_up_to(std::numeric_limits<std::uint64_t>::max());
  pairs = std::move(merged);

  for (std::size_t number = 0; number < features.size(); ++number) {
    std::optional<Buffer<float>>& feature = features[number];
    if (!feature) {
      continue;
    }
    Buffer<float> moved(pairs.size());
    parallel_for(moved.size(), 16 * pairs_in_batch, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        moved[i] = origins[i] == none ? missing : (*feature)[origins[i]];
      }
    });
    for (std::size_t i = 0; into && into->number == number && i < added.size(); ++i) {
      moved[places[i]] = added[i].score;
    }
    feature = std::move(moved);
  }
}

void PairStore::find_second_ends(const RecordRange& range) {
  require_countable(pairs.size());
  const std::size_t begin = std::clamp(range.first_of_b, range.begin, range.end);
  const std::size_t records = range.end - begin;
  if (second_ends_.begin == begin && second_ends_.positions.offsets.size() == records + 1) {
    return;
  }
  const auto each_second_end = [&, shift = range.first_of_b - begin](const auto& add) {
    const std::span<const Pair> all = pairs;
    for (std::size_t i = 0; i < all.size(); ++i) {
      add(all[i].b + shift, static_cast<std::uint32_t>(i));
    }
  };
  second_ends_ = {begin, {records, each_second_end}};
}

PairStore::RecordOutput PairStore::each_record(const RecordRange& range, std::size_t value_count, std::size_t totals,
                                               const RecordPass& pass) {
  find_second_ends(range);
  const std::size_t first_second = second_ends_.begin;
  const ListsByKey<std::uint32_t>& ends = second_ends_.positions;
  const Pointers to = pointers();
  const PairBatch all = batch(to, 0, pairs.size());
  RecordOutput output{std::vector(value_count, Buffer<double>(range.end - range.begin, 0)), {}};
  WorkerTotals sums(totals);
  parallel_for(range.end - range.begin, records_in_chunk, [&](const Chunk& chunk) {
    std::vector<std::uint32_t> positions;
    std::vector<double> own(value_count);
    auto next = static_cast<std::uint32_t>(
        std::ranges::lower_bound(pairs, range.begin + chunk.begin, std::less<>(), &Pair::a) - pairs.begin());
    for (std::size_t record = range.begin + chunk.begin; record < range.begin + chunk.end; ++record) {
      positions.clear();
      std::span<const std::uint32_t> upcoming;
      if (record >= first_second) {
        const auto ahead = [&](std::size_t i) {
          return ends.values.data() +
                 std::min<std::size_t>(ends.offsets[i] + positions_fetched_ahead, ends.values.size());
        };
        upcoming = {ahead(record - first_second), ahead(record - first_second + 1)};
        for (std::size_t i = ends.offsets[record - first_second]; i < ends.offsets[record - first_second + 1]; ++i) {
          positions.push_back(ends.values[i]);
          prefetch_line(&pairs[ends.values[std::min(i + positions_fetched_ahead, ends.values.size() - 1)]]);
        }
      }
      for (; next < pairs.size() && pairs[next].a == record; ++next) {
        positions.push_back(next);
      }
      if (positions.empty()) {
        continue;
      }
      const bool in_b = range.first_of_b > 0 && record >= range.first_of_b;
      std::ranges::fill(own, 0);
      RecordPairs visited{in_b ? Side::b : Side::a,
                          static_cast<Row>(in_b ? record - range.first_of_b : record),
                          all,
                          positions,
                          own,
                          sums.of(chunk.worker),
                          upcoming};
      pass(visited);
      for (std::size_t value = 0; value < value_count; ++value) {
        output.values[value][record - range.begin] = own[value];
      }
    }
  });
  output.totals = sums.merged(Merge::add);
  return output;
}

}  // namespace shallowblocker
