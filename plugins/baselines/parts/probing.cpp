#include "parts/probing.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>

#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::baselines {
namespace {

constexpr std::size_t sampled_queries = 1000;
constexpr std::size_t least_sampled_queries = 40;
constexpr double enough_sampled_pairs = 1e5;
/// So few pairs are made without asking for room first.
constexpr double harmless_pairs = 1e6;
constexpr std::size_t queries_per_part = 16;

/// The hits of a run of query groups.
struct Part {
  std::vector<Hit> hits;
  std::vector<std::size_t> ends;
  std::uint64_t pairs = 0;
};

std::uint64_t pairs_of(const Sides& sides, Group query, std::span<const Hit> hits) {
  std::uint64_t pairs = 0;
  for (const Hit& hit : hits) {
    pairs += sides.pairs(query, hit.row);
  }
  return pairs;
}

/// Samples rows, not groups, so that a flood of copies is met as often as it weighs.
double estimate_pairs(std::uint64_t seed, const Sides& sides, const Probe& probe) {
  const DistinctSets& queries = sides.queries();
  return sample_pairs(seed, queries.sets().rows(), 1, [&](std::span<const Row> rows, std::span<double> counts) {
    std::vector<double> shares(rows.size(), 0);
    parallel_for(rows.size(), 1, [&](const Chunk& chunk) {
      if (const Group query = queries.of(rows[chunk.begin]); query != no_group) {
        std::vector<Hit> hits;
        probe(query, chunk.worker, hits);
        shares[chunk.begin] =
            static_cast<double>(pairs_of(sides, query, hits)) / static_cast<double>(queries.rows(query).size());
      }
    });
    counts[0] += std::accumulate(shares.begin(), shares.end(), 0.0);
  })[0];
}

void expand(const Sides& sides, Group first_query, const Part& part, Pair* out) {
  const bool forward = sides.direction() == Direction::ab;
  std::size_t at = 0;
  for (std::size_t i = 0; i < part.ends.size(); ++i) {
    const auto query = static_cast<Group>(first_query + i);
    const auto rows = sides.queries().rows(query);
    for (; at < part.ends[i]; ++at) {
      const Hit hit = part.hits[at];
      const bool within = sides.mirrored() && hit.row == query;
      for (std::size_t j = 0; j < rows.size(); ++j) {
        for (const Row other : within ? rows.subspan(j + 1) : sides.records().rows(hit.row)) {
          *out++ = forward ? Pair{rows[j], other, hit.score} : Pair{other, rows[j], hit.score};
        }
      }
    }
  }
}

/// Frees each part once it is expanded, so that hits and pairs are never both held in full.
Pairs to_pairs(const Sides& sides, std::vector<Part>& parts) {
  std::vector<std::uint64_t> starts = {0};
  for (const Part& part : parts) {
    starts.push_back(starts.back() + part.pairs);
  }
  Pairs pairs(starts.back());
  parallel_for(parts.size(), 1, [&](const Chunk& chunk) {
    const Part part = std::move(parts[chunk.index]);
    expand(sides, static_cast<Group>(chunk.index * queries_per_part), part, pairs.data() + starts[chunk.index]);
  });
  return pairs;
}

}  // namespace

Direction cheaper_direction(const Workspace& workspace) {
  return workspace.rows(Side::a) <= workspace.rows(Side::b) ? Direction::ab : Direction::ba;
}

Sides::Sides(const Workspace& workspace, const std::function<TokenSets(Side, Role)>& sets_of, bool symmetric)
    : direction_(cheaper_direction(workspace)),
      records_(std::make_shared<const DistinctSets>(sets_of(index_side(direction_), Role::index))),
      queries_(workspace.deduplicating() && symmetric
                   ? records_
                   : std::make_shared<const DistinctSets>(sets_of(query_side(direction_), Role::query))) {}

Pairs collect_pairs(Workspace& workspace, const std::string& label, const Sides& sides, const Probe& probe) {
  double allowance = harmless_pairs;
  if (static_cast<double>(workspace.rows(Side::a)) * static_cast<double>(workspace.rows(Side::b)) > 16 * allowance) {
    allowance = std::max(allowance, estimate_pairs(workspace.seed(), sides, probe));
    workspace.require_room(allowance);
  }

  Progress progress = workspace.progress(label, sides.queries().size());
  std::vector<Part> parts(chunk_count(sides.queries().size(), queries_per_part));
  std::atomic<std::uint64_t> pairs = 0;
  // A sample can miss rare queries with very many hits, so the loop pauses to ask again whenever the pairs pass the
  // allowance. Hits take under a third of the room that is asked for pairs, so twice the allowance is safe to hold.
  do {
    parallel_for(sides.queries().size(), queries_per_part, [&](const Chunk& chunk) {
      if (!parts[chunk.index].ends.empty() || static_cast<double>(pairs.load()) > 2 * allowance) {
        return;
      }
      Part part;
      for (auto query = static_cast<Group>(chunk.begin); query < chunk.end; ++query) {
        const std::size_t before = part.hits.size();
        probe(query, chunk.worker, part.hits);
        part.pairs += pairs_of(sides, query, std::span(part.hits).subspan(before));
        part.ends.push_back(part.hits.size());
      }
      part.hits.shrink_to_fit();
      pairs += part.pairs;
      parts[chunk.index] = std::move(part);
      progress.advance(chunk.end - chunk.begin);
    });
    if (static_cast<double>(pairs.load()) > allowance) {
      allowance = static_cast<double>(pairs.load());
      workspace.require_room(allowance);
    }
  } while (std::ranges::any_of(parts, [](const Part& part) { return part.ends.empty(); }));
  return to_pairs(sides, parts);
}

std::vector<double> sample_pairs(std::uint64_t seed, std::size_t queries, std::size_t settings,
                                 const CountPairs& count) {
  Random random(seed);
  std::vector<Row> sample = random.sample(queries, sampled_queries);
  for (std::size_t i = sample.size(); i > 1; --i) {
    std::swap(sample[i - 1], sample[random.below(i)]);
  }
  std::vector<double> pairs(settings, 0);
  std::size_t open = settings;
  for (std::size_t done = 0; open > 0 && done < sample.size();) {
    const auto batch =
        std::span(sample).subspan(done, std::min(std::max(done / 2, least_sampled_queries), sample.size() - done));
    std::ranges::sort(batch);
    count(batch, std::span(pairs).first(open));
    done += batch.size();
    while (open > 0 && (done == sample.size() || pairs[open - 1] >= enough_sampled_pairs)) {
      pairs[--open] *= static_cast<double>(queries) / static_cast<double>(done);
    }
  }
  return pairs;
}

}  // namespace shallowblocker::baselines
