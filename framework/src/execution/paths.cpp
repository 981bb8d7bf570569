#include "execution/paths.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

constexpr double weight_steps = 4096;
constexpr double sum_steps = weight_steps * weight_steps;
constexpr std::size_t starts_in_chunk = 256;

std::uint32_t saturated(std::uint64_t sum) {
  return static_cast<std::uint32_t>(std::min<std::uint64_t>(sum, std::numeric_limits<std::uint32_t>::max()));
}

/// A partner of a record in the middle of paths, and what that record counts for it.
struct Spoke {
  Row row;
  std::uint32_t weight;
};

/// The spokes of each middle record, by row.
struct Spokes {
  Buffer<std::size_t> offsets;
  Buffer<Spoke> all;

  Spokes(PairStore& store, const RecordRange& range, const Candidates::Paths& paths)
      : offsets(range.end - range.begin + 1, 0) {
    const auto spoke = [&](const RecordPairs& record, std::size_t i) {
      const float weight = record.batch[record.end(i) == Side::a ? paths.weight_for_b : paths.weight_for_a][i];
      return Spoke{record.partner(i),
                   weight > 0 ? static_cast<std::uint32_t>(std::min(weight, 1.0F) * weight_steps) : 0};
    };
    std::ignore = store.each_record(range, 0, 0, [&](RecordPairs& record) {
      const auto count = std::ranges::count_if(record.positions, [&](auto i) { return spoke(record, i).weight > 0; });
      offsets[record.row - range.begin + 1] = std::min(static_cast<std::size_t>(count), paths.most_partners);
    });
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    all.resize(offsets.back());
    std::ignore = store.each_record(range, 0, 0, [&](RecordPairs& record) {
      std::vector<Spoke> own;
      for (const std::size_t i : record.positions) {
        if (const Spoke each = spoke(record, i); each.weight > 0) {
          own.push_back(each);
        }
      }
      if (own.size() > paths.most_partners) {
        std::ranges::stable_sort(own, std::greater(), &Spoke::weight);
        own.resize(paths.most_partners);
        std::ranges::sort(own, {}, &Spoke::row);
      }
      std::ranges::copy(own, all.data() + offsets[record.row - range.begin]);
    });
  }
};

/// Where a record's paths start: its own spoke at a middle record, and the end of that one's spokes.
struct Start {
  std::size_t own;
  std::size_t end;
};

}  // namespace

Buffer<PathSum> sum_paths(PairStore& store, const RecordRange& range, std::size_t rows,
                          const Candidates::Paths& paths) {
  const Spokes spokes(store, range, paths);
  const ListsByKey<std::size_t, Start> starts(on_this_thread, rows, [&](const auto& add) {
    for (std::size_t middle = 0; middle + 1 < spokes.offsets.size(); ++middle) {
      for (std::size_t own = spokes.offsets[middle]; own < spokes.offsets[middle + 1]; ++own) {
        add(spokes.all[own].row, Start{own, spokes.offsets[middle + 1]});
      }
    }
  });
  const double least = range.end - range.begin == rows ? paths.least_sum * sum_steps : 0;
  std::vector<Buffer<std::uint32_t>> sums(worker_count());
  std::vector<Buffer<PathSum>> found(chunk_count(rows, starts_in_chunk));
  parallel_for(rows, starts_in_chunk, [&](const Chunk& chunk) {
    Buffer<std::uint32_t>& sum = sums[chunk.worker];
    sum.resize(rows, 0);
    std::vector<Row> reached;
    for (auto a = static_cast<Row>(chunk.begin); a < chunk.end; ++a) {
      reached.clear();
      for (const auto& [own, end] : starts.of(a)) {
        const std::uint64_t weight = spokes.all[own].weight;
        for (const Spoke& other : std::span(spokes.all).subspan(own + 1, end - own - 1)) {
          if (sum[other.row] == 0) {
            reached.push_back(other.row);
          }
          sum[other.row] = saturated(sum[other.row] + weight * other.weight);
        }
      }
      std::ranges::sort(reached);
      for (const Row b : reached) {
        if (sum[b] >= least) {
          found[chunk.index].push_back({a, b, sum[b]});
        }
        sum[b] = 0;
      }
    }
  });
  Buffer<PathSum> all;
  all.reserve(std::transform_reduce(found.begin(), found.end(), std::size_t{0}, std::plus(), std::ranges::size));
  for (Buffer<PathSum>& some : found) {
    all.insert(all.end(), some.begin(), some.end());
    some = {};
  }
  return all;
}

Pairs finish_paths(Buffer<PathSum> sums, double least_sum) {
  const auto rows = [](const PathSum& path) { return std::uint64_t{path.a} << 32U | path.b; };
  if (!std::ranges::is_sorted(sums, {}, rows)) {
    std::ranges::sort(sums, {}, rows);
  }
  Pairs pairs;
  pairs.reserve(sums.size());
  for (std::size_t i = 0; i < sums.size();) {
    PathSum total = sums[i];
    while (++i < sums.size() && rows(sums[i]) == rows(total)) {
      total.sum = saturated(std::uint64_t{total.sum} + sums[i].sum);
    }
    if (total.sum >= least_sum * sum_steps) {
      pairs.push_back({total.a, total.b, static_cast<float>(total.sum / sum_steps)});
    }
  }
  return pairs;
}

}  // namespace shallowblocker
