// High-value token blocking (O'Hare, Jurek-Loughrey and de Campos), with integer tokens, threads and early pruning.

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <utility>

#include "parts/probing.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::baselines {
namespace {

/// Whether each token occurs in more than one record, of both tables together.
std::vector<bool> repeated_tokens(Workspace& workspace, const PluginRef& tokenizer) {
  std::vector<bool> seen(workspace.token_counts(tokenizer, Side::a).vocabulary_size);
  std::vector<bool> repeated(seen.size());
  for (const Side side : {Side::a, Side::b}) {
    if (side == Side::a || !workspace.deduplicating()) {
      for (const Token token : workspace.token_counts(tokenizer, side).tokens) {
        repeated[token] = seen[token];
        seen[token] = true;
      }
    }
  }
  return repeated;
}

/// Calls `keep` with the tokens that are worth more than the record's mean, or with all if they are worth the same. A
/// token that is not repeated is worth nothing.
template <typename Keep>
void for_high_values(const TokenSets& sets, Row row, const std::vector<bool>& repeated, const Keep& keep) {
  const auto tokens = sets.tokens_of(row);
  const auto weights = sets.values_of(row);
  double sum = 0;
  const auto count = static_cast<double>(tokens.size());
  float heaviest = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (repeated[tokens[i]]) {
      sum += weights[i];
      heaviest = std::max(heaviest, weights[i]);
    }
  }
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (repeated[tokens[i]] && (weights[i] * count > sum || weights[i] == heaviest)) {
      keep(tokens[i]);
    }
  }
}

TokenSets high_values(const TokenSets& sets, const std::vector<bool>& repeated) {
  struct Arrays {
    Buffer<std::uint64_t> offsets;
    Buffer<Token> tokens;
  };
  const auto kept = std::make_shared<Arrays>();
  kept->offsets.resize(sets.rows() + 1, 0);
  parallel_for(sets.rows(), 4096, [&](const Chunk& chunk) {
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      for_high_values(sets, row, repeated, [&](Token /*token*/) { ++kept->offsets[row + 1]; });
    }
  });
  std::partial_sum(kept->offsets.begin(), kept->offsets.end(), kept->offsets.begin());
  kept->tokens.resize(kept->offsets.back());
  parallel_for(sets.rows(), 4096, [&](const Chunk& chunk) {
    std::uint64_t next = kept->offsets[chunk.begin];
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      for_high_values(sets, row, repeated, [&](Token token) { kept->tokens[next++] = token; });
    }
  });
  return {kept->offsets, kept->tokens, {}, sets.vocabulary_size, kept};
}

/// The records under each of their high-value tokens.
class Blocks {
 public:
  explicit Blocks(const Sides& sides)
      : sides_(sides),
        lists_(on_this_thread, sides.records().sets().vocabulary_size,
               [&](const auto& post) {
                 for (Group group = 0; group < sides.records().size(); ++group) {
                   for (const Token token : sides.records().tokens(group)) {
                     post(token, group);
                   }
                 }
               }),
        shared_(worker_count()) {}

  /// Adds the records that share at least `least` tokens with the query. The score is that number.
  void probe(Group query, std::size_t least, std::size_t worker, std::vector<Hit>& hits) {
    const auto tokens = sides_.queries().tokens(query);
    if (tokens.size() < least) {
      return;
    }
    Buffer<std::uint32_t>& shared = shared_[worker];
    shared.resize(sides_.records().size(), 0);
    // Such a record has one of any tokens but least − 1, so the lists of the most frequent need not be read.
    const auto unread = tokens.last(least - 1);
    const std::size_t first = hits.size();
    const Group end = sides_.end_for(query);
    for (const Token token : tokens.first(tokens.size() - unread.size())) {
      const auto list = lists_.of(token);
      for (auto group = list.begin(); group != list.end() && *group < end; ++group) {
        if (shared[*group]++ == 0) {
          hits.push_back({*group, 0});
        }
      }
    }
    std::size_t kept = first;
    for (std::size_t i = first; i < hits.size(); ++i) {
      const Group group = hits[i].row;
      std::size_t count = std::exchange(shared[group], 0);
      for (const Token token : unread) {
        count += std::ranges::binary_search(sides_.records().tokens(group), token) ? 1 : 0;
      }
      hits[kept] = {group, static_cast<float>(count)};
      kept += count >= least ? 1 : 0;
    }
    hits.resize(kept);
  }

 private:
  const Sides& sides_;
  ListsByKey<std::uint64_t> lists_;
  std::vector<Buffer<std::uint32_t>> shared_;
};

/// What the sizes of the blocks tell, without making a pair.
struct BlockSummary {
  double shared_tokens = 0;  ///< Summed over all pairs.
  double least_pairs = 0;    ///< That share a token: each query has at least those of its largest block.
  double flood_tokens = 0;   ///< The most of shared_tokens that is owed to one group of queries.
  Group flood = 0;

  explicit BlockSummary(const Sides& sides) {
    std::vector<std::uint32_t> block_sizes(sides.records().sets().vocabulary_size, 0);
    for (const Token token : sides.records().sets().tokens) {
      ++block_sizes[token];
    }
    // In one table a record is in its own blocks, and each pair is seen from both sides.
    const std::uint32_t own = sides.mirrored() ? 1 : 0;
    for (Group query = 0; query < sides.queries().size(); ++query) {
      const double rows = static_cast<double>(sides.queries().rows(query).size()) / (1 + own);
      double sum = 0;
      std::uint32_t largest = 0;
      for (const Token token : sides.queries().tokens(query)) {
        sum += rows * (block_sizes[token] - own);
        largest = std::max(largest, block_sizes[token] - own);
      }
      shared_tokens += sum;
      least_pairs += rows * largest;
      flood = sum > flood_tokens ? query : flood;
      flood_tokens = std::max(flood_tokens, sum);
    }
  }
};

/// The mean number of shared tokens over the pairs that share one, rounded up.
std::size_t mean_shared(Workspace& workspace, const Sides& sides, Blocks& blocks, const BlockSummary& summary) {
  Progress progress = workspace.progress("HVTB: counting pairs", sides.queries().size());
  std::atomic<std::uint64_t> pairs = 0;
  parallel_for(sides.queries().size(), 64, [&](const Chunk& chunk) {
    std::vector<Hit> hits;
    std::uint64_t count = 0;
    for (auto query = static_cast<Group>(chunk.begin); query < chunk.end; ++query) {
      hits.clear();
      blocks.probe(query, 1, chunk.worker, hits);
      for (const Hit& hit : hits) {
        count += sides.pairs(query, hit.row);
      }
    }
    pairs += count;
    progress.advance(chunk.end - chunk.begin);
  });
  const auto least = static_cast<std::size_t>(std::ceil(summary.shared_tokens / static_cast<double>(pairs.load())));
  const auto flood = sides.queries().rows(summary.flood);
  if (least > 2 && flood.size() >= 10 && summary.flood_tokens > summary.shared_tokens / 2) {
    workspace.warn(fmt::format(
        "{} records like '{}' have the same high-value tokens, and raise the number that every pair must share to {}. "
        "Remove them, or set hvtb's option least_shared",
        flood.size(), workspace.table(query_side(sides.direction())).id(flood.front()), least));
  }
  return least;
}

class Hvtb final : public Blocker {
 public:
  static std::vector<Option> options() {
    return {
        Option::plugin("tokenizer", Kind::tokenizer, "How a record is cut into tokens").by_default("word"),
        Option::plugin("weighting", Kind::weighting, "What a token's value is").by_default("tfidf"),
        Option::integer("least_shared",
                        "The high-value tokens that a pair must share; auto is the mean over the pairs that share one")
            .range(1)
            .or_word("auto")
            .by_default("auto"),
    };
  }

  explicit Hvtb(const Options& options)
      : tokenizer_(options["tokenizer"]),
        weighting_(options["weighting"]),
        least_shared_(options["least_shared"].as_text() == "auto" ? 0 : options["least_shared"].as_integer()) {}

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& /*request*/) const override {
    const std::vector<bool> repeated = repeated_tokens(workspace, tokenizer_);
    const Sides sides(workspace, [&](Side side, Role role) {
      return high_values(workspace.token_sets(tokenizer_, weighting_, side, role), repeated);
    });
    Blocks blocks(sides);
    std::size_t least = least_shared_;
    const auto collect = [&] {
      return collect_pairs(workspace, "HVTB", sides, [&](Group query, std::size_t worker, std::vector<Hit>& hits) {
        blocks.probe(query, least, worker, hits);
      });
    };
    if (least_shared_ == 0) {
      // Most often the block sizes show that the mean is 2 at most, and the pairs need not be counted.
      const BlockSummary summary(sides);
      least = summary.shared_tokens <= 2 * summary.least_pairs ? 2 : mean_shared(workspace, sides, blocks, summary);
    }
    Pairs pairs = collect();
    if (least_shared_ == 0 && pairs.empty()) {
      least = 1;  // No pair shares two tokens, so that is the mean.
      pairs = collect();
    }
    workspace.note(fmt::format("HVTB: pairs that share at least {} high-value token{}.", least, least == 1 ? "" : "s"));
    workspace.record("least_shared", static_cast<double>(least));
    return pairs;
  }

 private:
  PluginRef tokenizer_;
  PluginRef weighting_;
  std::size_t least_shared_;  ///< 0 for the mean.
};

}  // namespace
}  // namespace shallowblocker::baselines

SHALLOWBLOCKER_PLUGIN(shallowblocker::baselines::Hvtb, "hvtb",
                      "High-value token blocking: pairs that share more than the usual number of their rarer tokens");
