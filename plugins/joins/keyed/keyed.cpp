#include <algorithm>
#include <limits>
#include <vector>

#include "meetings.hpp"
#include "ranking.hpp"
#include "shallowblocker/join.hpp"
#include "shallowblocker/pair_scorer.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/row_groups.hpp"

namespace shallowblocker::keyed {
namespace {

constexpr std::size_t queries_in_chunk = 512;
constexpr std::size_t pairs_in_batch = 2048;

// Counted work, on one thread.
constexpr double seconds_for_a_key = 40e-9;
constexpr double seconds_for_a_token = 3e-9;

struct Scratch {
  PairScorer::Scratch scoring;
  std::vector<std::uint64_t> seen;  ///< A bit for each record; all 0 between queries.
  Pairs met;
  std::vector<std::size_t> ends;  ///< Of each query's pairs.
  std::vector<float> scores;
  Ranking ranking;
};

class Index final : public JoinIndex {
 public:
  Index(const JoinInput& input, const KeyShape& shape)
      : input_(input),
        keys_(shape.heads * (shape.heads + 1) / 2),
        meetings_(input, shape),
        scorer_(input.queries, input.records, input.measure) {}

  Neighbours search(const Search& search) override {
    scratches_.resize(std::max(scratches_.size(), worker_count()));
    std::vector<Neighbours> parts(chunk_count(search.queries.size(), queries_in_chunk));
    parallel_for(search.queries.size(), queries_in_chunk, [&](const Chunk& chunk) {
      Scratch& scratch = scratches_[chunk.worker];
      Neighbours& part = parts[chunk.index];
      for (std::size_t first = chunk.begin; first < chunk.end; first += scratch.ends.size()) {
        part.pre_candidates += gather(search.queries.subspan(first, chunk.end - first), scratch);
        part.candidates += scratch.met.size();
        scratch.scores.resize(scratch.met.size());
        scorer_.score(scratch.met, scratch.scoring, scratch.scores);
        for (std::size_t i = 0, begin = 0; i < scratch.ends.size(); begin = scratch.ends[i++]) {
          const std::size_t count = scratch.ends[i] - begin;
          const std::span<const Hit> best = scratch.ranking.best(std::span(scratch.met).subspan(begin, count),
                                                                 std::span(scratch.scores).subspan(begin, count),
                                                                 search.distinct ? count : search.limits.k);
          keep(search, search.floors.empty() ? 0 : search.floors[first + i], best, part.hits);
          part.end_query();
        }
      }
      if (search.progress != nullptr) {
        search.progress->advance(chunk.end - chunk.begin);
      }
    });
    return Neighbours::concatenate(std::move(parts));
  }

  /// With the query's share of finding the keys.
  double seconds_per_query(const Search& search) override {
    Scratch scratch;
    double tokens = 0;
    for (std::size_t first = 0; first < search.queries.size(); first += scratch.ends.size()) {
      gather(search.queries.subspan(first), scratch);
      for (const Pair& pair : scratch.met) {
        tokens += static_cast<double>(20 + input_.records.length(pair.b));
      }
    }
    return seconds_for_a_key * static_cast<double>(keys_) +
           seconds_for_a_token * tokens / static_cast<double>(std::max<std::size_t>(search.queries.size(), 1));
  }

 private:
  /// Leaves in `met` each record that a query meets, once, for as many of the first queries as fill a batch. Returns
  /// the number of meetings.
  std::size_t gather(std::span<const Row> queries, Scratch& scratch) const {
    constexpr std::size_t ahead = 3;
    scratch.seen.resize(input_.records.rows() / 64 + 1);
    scratch.met.clear();
    scratch.ends.clear();
    std::size_t meetings = 0;
    for (std::size_t i = 0; i < queries.size() && scratch.met.size() < pairs_in_batch; ++i) {
      meetings_.prefetch(queries[std::min(i + ahead, queries.size() - 1)]);
      meetings += add_met(queries[i], scratch);
      scratch.ends.push_back(scratch.met.size());
    }
    if (input_.rules.width() > 0) {
      drop_forbidden(scratch);
    }
    return meetings;
  }

  std::size_t add_met(Row query, Scratch& scratch) const {
    std::uint64_t* const seen = scratch.seen.data();
    const std::size_t first = scratch.met.size();
    std::size_t meetings = 0;
    for (const std::uint32_t list : meetings_.lists_of(query)) {
      meetings += meetings_.records_of(list).size();
    }
    scratch.met.resize(first + meetings);
    Pair* next = scratch.met.data() + first;
    const Row self = input_.self_join ? query : std::numeric_limits<Row>::max();
    for (const std::uint32_t list : meetings_.lists_of(query)) {
      for (const Row row : meetings_.records_of(list)) {
        // Without a branch, which repeats would make unpredictable: the next record writes over a repeat.
        const std::uint64_t is_new = (~seen[row / 64] >> (row % 64)) & (row != self ? 1U : 0U);
        seen[row / 64] |= is_new << (row % 64);
        *next = {query, row, 0};
        next += is_new;
      }
    }
    scratch.met.resize(static_cast<std::size_t>(next - scratch.met.data()));
    for (const Pair& pair : std::span(scratch.met).subspan(first)) {
      seen[pair.b / 64] = 0;
    }
    return meetings;
  }

  void drop_forbidden(Scratch& scratch) const {
    constexpr std::size_t ahead = 32;
    Pairs& met = scratch.met;
    std::size_t kept = 0;
    std::size_t i = 0;
    for (std::size_t& end : scratch.ends) {
      for (; i < end; ++i) {
        prefetch_line(input_.rules.of(Side::b, met[std::min(i + ahead, met.size() - 1)].b).data());
        met[kept] = met[i];
        kept += input_.rules.allow(met[kept].a, met[kept].b) ? 1 : 0;
      }
      end = kept;
    }
    met.resize(kept);
  }

  void keep(const Search& search, float floor, std::span<const Hit> ranked, Buffer<Hit>& out) const {
    Limits limits = search.limits;
    limits.min_similarity = std::max<double>(limits.min_similarity, floor);
    const auto is_copy = [&](const Hit& x, const Hit& y) { return identical_sets(input_.records, x.row, y.row); };
    keep_within_limits(ranked, limits, search.distinct, is_copy, [&](const Hit& hit) { out.push_back(hit); });
  }

  JoinInput input_;
  std::size_t keys_;
  Meetings meetings_;
  PairScorer scorer_;
  std::vector<Scratch> scratches_;
};

class Keyed final : public Join {
 public:
  static std::vector<Option> options() {
    return {
        Option::integer("tokens",
                        "How many of a record's rarest tokens are keys, alone, in twos and if common in threes")
            .range(1, 64)
            .by_default("8"),
        Option::integer("group", "A key is not used if more records than this have it, unless they are copies")
            .range(2, 1e6)
            .by_default("20"),
        Option::number("threes_from", "The rows in all from which there are keys of three tokens")
            .range(0)
            .by_default("5e6"),
    };
  }

  explicit Keyed(const Options& options)
      : shape_{static_cast<std::size_t>(options["tokens"].as_integer()),
               static_cast<std::size_t>(options["group"].as_integer()), options["threes_from"].as_number()} {}

  [[nodiscard]] std::unique_ptr<JoinIndex> index(const JoinInput& input) const override {
    return std::make_unique<Index>(input, shape_);
  }

  [[nodiscard]] JoinMethod method() const override { return JoinMethod::keys; }
  [[nodiscard]] std::size_t key_group() const override { return shape_.most; }

  // The keys of Meetings, written out. A head that few records have makes all its other keys needless.
  void keys(const TokenCounts& rows, Row first, Row end, const WholeTokens& whole, Buffer<RowKey>& out) const override {
    constexpr std::uint64_t odd = 1;
    std::vector<Token> heads;
    for (Row row = first; row < end; ++row) {
      heads.clear();
      std::ranges::copy_if(rows.tokens_of(row), std::back_inserter(heads),
                           [&](Token token) { return heads.size() < shape_.heads && whole.can_pair(token); });
      std::uint64_t all = 0;
      for (std::size_t i = 0; i < heads.size(); ++i) {
        const std::uint64_t own = mix_bits(whole.keys[heads[i]]);
        out.push_back({own & ~odd, row});
        for (std::size_t j = i + 1; j < heads.size() && whole.in_all[heads[i]] > shape_.most; ++j) {
          const std::uint64_t two = mix_bits(own + whole.keys[heads[j]]);
          out.push_back({two & ~odd, row});
          for (std::size_t l = j + 1;
               l < heads.size() && i < leading_heads && shape_.common_together(whole, heads[i], heads[j]); ++l) {
            out.push_back({mix_bits(two + whole.keys[heads[l]]) & ~odd, row});
          }
        }
        all = mix_bits(all ^ own);
      }
      if (!heads.empty() && whole.in_all[heads.front()] > shape_.most) {
        out.push_back({all | odd, row});
      }
    }
  }

 private:
  KeyShape shape_;
};

}  // namespace
}  // namespace shallowblocker::keyed

SHALLOWBLOCKER_PLUGIN(shallowblocker::keyed::Keyed, "keyed",
                      "Compares only records that share a rare token, or two: approximate, and linear in time");
