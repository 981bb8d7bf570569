#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "meetings.hpp"
#include "shallowblocker/keyed_join.hpp"
#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "shallowblocker/reproducible.hpp"
#include "shallowblocker/row_groups.hpp"

namespace shallowblocker::keyed {
namespace {

constexpr std::size_t queries_in_chunk = 512;

// Counted work, on one thread.
constexpr double seconds_for_a_key = 40e-9;
constexpr double seconds_for_a_token = 3e-9;

/// All that a query needs to know of a record, in one cache line.
struct Place {
  std::uint64_t begin;
  std::uint32_t length;
  double size;
};

struct alignas(64) Scratch {
  SpreadSet spread;
  std::vector<std::uint64_t> seen;  ///< A bit for each record; all 0 between queries.
  std::vector<Row> met;
  std::vector<double> sizes;
  std::vector<double> overlaps;
  std::vector<double> scores;
  std::vector<Hit> hits;
};

class Index final : public JoinIndex {
 public:
  Index(const JoinInput& input, const KeyShape& shape)
      : input_(input),
        how_(input.measure->combine()),
        keys_(shape.heads * (shape.heads + 1) / 2),
        meetings_(input, shape) {
    const TokenSets& records = input.records;
    places_.resize(records.rows());
    parallel_for(records.rows(), 4096, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        places_[row] = {records.offsets[row], static_cast<std::uint32_t>(records.length(row)),
                        set_size(how_, records.values_of(row))};
      }
    });
  }

  Neighbours search(const Search& search) override {
    scratches_.resize(std::max(scratches_.size(), worker_count()));
    std::vector<Neighbours> parts(chunk_count(search.queries.size(), queries_in_chunk));
    parallel_for(search.queries.size(), queries_in_chunk, [&](const Chunk& chunk) {
      Scratch& scratch = scratches_[chunk.worker];
      Neighbours& part = parts[chunk.index];
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        for (const std::uint32_t list : meetings_.lists_of(search.queries[std::min(i + 1, chunk.end - 1)])) {
          prefetch_line(meetings_.place_of(list));
        }
        part.pre_candidates += gather(search.queries[i], scratch);
        part.candidates += scratch.met.size();
        score(search.queries[i], scratch);
        keep(search, search.floors.empty() ? 0 : search.floors[i], scratch.hits, part.hits);
        part.end_query();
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
    for (const Row query : search.queries) {
      gather(query, scratch);
      for (const Row row : scratch.met) {
        tokens += 20 + places_[row].length;
      }
    }
    return seconds_for_a_key * static_cast<double>(keys_) +
           seconds_for_a_token * tokens / static_cast<double>(std::max<std::size_t>(search.queries.size(), 1));
  }

 private:
  /// Leaves each record that the query meets in `met`, once. Returns the number of meetings.
  std::size_t gather(Row query, Scratch& scratch) const {
    scratch.seen.resize(places_.size() / 64 + 1);
    scratch.met.clear();
    std::size_t meetings = 0;
    const bool ruled = input_.rules.width() > 0;
    for (const std::uint32_t list : meetings_.lists_of(query)) {
      for (const Row row : meetings_.records_of(list)) {
        std::uint64_t& word = scratch.seen[row / 64];
        const std::uint64_t bit = std::uint64_t{1} << (row % 64);
        if ((word & bit) == 0 && !(input_.self_join && row == query)) {
          word |= bit;
          scratch.met.push_back(row);
          prefetch_line(ruled ? static_cast<const void*>(input_.rules.of(Side::b, row).data()) : &places_[row]);
        }
        ++meetings;
      }
    }
    for (const Row row : scratch.met) {
      scratch.seen[row / 64] = 0;
    }
    if (ruled) {
      std::erase_if(scratch.met, [&](Row row) { return !input_.rules.allow(query, row); });
    }
    return meetings;
  }

  void score(Row query, Scratch& scratch) const {
    constexpr std::size_t ahead = 8;
    const TokenSets& records = input_.records;
    const std::size_t count = scratch.met.size();
    scratch.hits.resize(count);
    if (count == 0) {
      return;
    }
    const auto fetch = [&](std::size_t i) {
      const Place& place = places_[scratch.met[i]];
      for (const std::size_t at : {place.begin, place.begin + std::min(place.length, 32U) - 1}) {
        prefetch_line(records.tokens.data() + at);
        prefetch_line(records.values.data() + at);
      }
    };
    scratch.spread.assign(input_.queries, query);
    scratch.sizes.resize(count);
    scratch.overlaps.resize(count);
    scratch.scores.resize(count);
    for (std::size_t i = 0; i < std::min(ahead, count); ++i) {
      fetch(i);
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (i + ahead < count) {
        fetch(i + ahead);
      }
      const Place& place = places_[scratch.met[i]];
      scratch.sizes[i] = place.size;
      scratch.overlaps[i] = scratch.spread.overlap(how_, records.tokens.subspan(place.begin, place.length),
                                                   records.values.subspan(place.begin, place.length));
    }
    input_.measure->similarities(set_size(how_, input_.queries.values_of(query)), scratch.sizes, scratch.overlaps,
                                 scratch.scores);
    for (std::size_t i = 0; i < count; ++i) {
      scratch.hits[i] = {scratch.met[i], static_cast<float>(scratch.scores[i])};
    }
  }

  void keep(const Search& search, float floor, std::vector<Hit>& hits, Buffer<Hit>& out) const {
    const auto order = [](const Hit& x, const Hit& y) { return ranks_before(x, y); };
    if (!search.distinct && hits.size() > search.limits.k) {
      std::ranges::nth_element(hits, hits.begin() + static_cast<std::ptrdiff_t>(search.limits.k), order);
      hits.resize(search.limits.k);
    }
    std::ranges::sort(hits, order);
    const std::size_t first = out.size();
    for (const Hit& hit : hits) {
      if (out.size() - first == search.limits.k ||
          hit.score < std::max(floor, search.limits.least_score(hits[0].score))) {
        break;
      }
      const auto is_copy = [&](const Hit& kept) {
        return kept.score == hit.score && identical_sets(input_.records, kept.row, hit.row);
      };
      if (!search.distinct || std::ranges::none_of(std::span(out).subspan(first), is_copy)) {
        out.push_back(hit);
      }
    }
  }

  JoinInput input_;
  Combine how_;
  std::size_t keys_;
  Meetings meetings_;
  Buffer<Place> places_;
  std::vector<Scratch> scratches_;
};

class Keyed final : public Join, public KeyedJoin {
 public:
  static std::vector<Option> options() {
    return {
        Option::integer("tokens",
                        "How many of a record's rarest tokens are keys, alone, in twos and if common in threes")
            .range(1, 64)
            .by_default("8"),
        Option::integer("group", "A key that more records have pairs none of them, unless they are copies")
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

  [[nodiscard]] const void* extension(std::string_view name) const override { return offer(name); }
  [[nodiscard]] std::size_t group() const override { return shape_.most; }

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
