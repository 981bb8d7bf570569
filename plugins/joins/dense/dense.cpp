#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "graph.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/row_groups.hpp"

namespace shallowblocker::dense {
namespace {

constexpr std::size_t queries_in_chunk = 64;
/// That many records stay in the cache while a chunk's queries meet them.
constexpr std::size_t records_in_tile = 128;
/// Putting a record into a graph, or searching for one, takes about as long as this many cosines in a row.
constexpr double cosines_for_a_walk = 25000;

/// One query's best hits so far.
class Best {
 public:
  Best(const Limits& limits, float floor) : limits_(limits), least_(std::max(floor, limits.least_score(0))) {}

  [[nodiscard]] bool wants(float score) const { return score > 0 && score >= least_; }
  void add(Hit hit) {
    hits_.push_back(hit);
    if (hits_.size() / 2 > limits_.k) {
      trim();
    }
  }

  void finish(Neighbours& out) {
    trim();
    for (const Hit& hit : hits_) {
      if (hit.score >= limits_.least_score(hits_.front().score)) {
        out.hits.push_back(hit);
      }
    }
    out.end_query();
  }

 private:
  void trim() {
    std::ranges::sort(hits_, ranks_before);
    if (hits_.size() > limits_.k) {
      least_ = hits_[limits_.k].score;
      hits_.resize(limits_.k);
    }
  }

  Limits limits_;
  float least_;
  std::vector<Hit> hits_;
};

class Nearest final : public JoinIndex {
 public:
  Nearest(const JoinInput& input, const Options& options)
      : queries_(input.query_vectors),
        records_(input.record_vectors),
        rules_(input.rules),
        self_join_(input.self_join),
        method_(options["method"].as_text()),
        effort_(static_cast<std::size_t>(options["effort"].as_integer())) {
    if (queries_.width == 0 || queries_.width != records_.width) {
      throw InputError("it needs a vector for each record; give --vectors or --embed");
    }
    copies_ = group_copies();
  }

  Neighbours search(const Search& search) override {
    const bool walks = uses_graph(search);
    if (walks && !graph_) {
      // hnswlib never prunes equal vectors against each other, so many copies would trap its search among them.
      std::vector<Row> rows(copies_.size());
      for (Group group = 0; group < rows.size(); ++group) {
        rows[group] = copies_.rows(group).front();
      }
      graph_.emplace(records_, rows, effort_);
    }
    const std::uint64_t most_copies = search.distinct ? 1 : search.limits.k;
    std::vector<Neighbours> parts(chunk_count(search.queries.size(), queries_in_chunk));
    parallel_for(search.queries.size(), queries_in_chunk, [&](const Chunk& chunk) {
      const std::span<const Row> queries = search.queries.subspan(chunk.begin, chunk.end - chunk.begin);
      std::vector<Best> best;
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        best.emplace_back(search.limits, search.floors.empty() ? 0 : search.floors[i]);
      }
      if (walks) {
        for (std::size_t i = 0; i < queries.size(); ++i) {
          walk(queries[i], search.limits.k, most_copies, best[i]);
        }
      } else {
        compare_all(queries, most_copies, best);
      }
      std::ranges::for_each(best, [&](Best& each) { each.finish(parts[chunk.index]); });
      if (search.progress != nullptr) {
        search.progress->advance(queries.size());
      }
    });
    return Neighbours::concatenate(std::move(parts));
  }

 private:
  static bool has_length(std::span<const std::int16_t> vector) { return RecordVectors::cosine(vector, vector) > 0; }

  [[nodiscard]] bool uses_graph(const Search& search) const {
    const auto queries = static_cast<double>(queries_.rows());
    const auto records = static_cast<double>(records_.rows());
    const bool pays = queries * records > cosines_for_a_walk * (queries + records);
    return search.limits.k < records_.rows() && (method_ == "auto" ? pays : method_ == "graph");
  }

  /// The records with equal vectors. Those without a vector are in no group.
  [[nodiscard]] RowGroups group_copies() const {
    const auto bytes_of = [&](Row row) {
      return std::string_view(reinterpret_cast<const char*>(records_.of(row).data()), records_.of(row).size_bytes());
    };
    Buffer<std::uint64_t> hashes(records_.rows());
    parallel_for(hashes.size(), 1024, [&](const Chunk& chunk) {
      for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
        hashes[row] = has_length(records_.of(row)) ? std::hash<std::string_view>()(bytes_of(row)) | 1U : no_hash;
      }
    });
    return group_rows(hashes, [&](Row x, Row y) { return bytes_of(x) == bytes_of(y); });
  }

  /// Calls `take` with the first `most` records that have the vector of `record` and that the query may find.
  template <typename Take>
  void each_copy(Row query, Row record, std::uint64_t most, const Take& take) const {
    for (const Row copy : copies_.rows(copies_.group_of[record])) {
      if (most == 0) {
        return;
      }
      if (!(self_join_ && query == copy) && rules_.allow(query, copy)) {
        take(copy);
        --most;
      }
    }
  }

  void compare_all(std::span<const Row> queries, std::uint64_t most_copies, std::span<Best> best) const {
    std::array<float, records_in_tile> scores{};
    for (Row first = 0; first < records_.rows(); first += records_in_tile) {
      check_cancelled();
      const std::size_t count = std::min(records_in_tile, records_.rows() - first);
      for (std::size_t i = 0; i < queries.size(); ++i) {
        RecordVectors::cosines(queries_.of(queries[i]),
                               records_.values.subspan(first * records_.width, count * records_.width),
                               std::span(scores).first(count));
        for (Row j = 0; j < count; ++j) {
          if (best[i].wants(scores[j]) && copies_.rows(copies_.group_of[first + j]).front() == first + j) {
            each_copy(queries[i], first + j, most_copies, [&](Row copy) { best[i].add({copy, scores[j]}); });
          }
        }
      }
    }
  }

  void walk(Row query, std::size_t k, std::uint64_t most_copies, Best& best) const {
    const std::span<const std::int16_t> vector = queries_.of(query);
    if (!has_length(vector)) {
      return;
    }
    std::vector<Hit> nearest;
    graph_->search(vector, std::max(k + 1, effort_), nearest);
    std::vector<Hit> hits;
    for (const Hit& hit : nearest) {
      each_copy(query, hit.row, most_copies, [&](Row copy) { hits.push_back({copy, hit.score}); });
    }
    // The graph knows no rules. Where they allow few of its records, they allow few in all.
    if (hits.size() < k && rules_.width() > 0) {
      hits.clear();
      for (Group group = 0; group < copies_.size(); ++group) {
        each_copy(query, copies_.rows(group).front(), most_copies, [&](Row copy) {
          hits.push_back({copy, RecordVectors::cosine(vector, records_.of(copy))});
        });
      }
    }
    for (const Hit& hit : hits) {
      if (best.wants(hit.score)) {
        best.add(hit);
      }
    }
  }

  RecordVectors queries_;
  RecordVectors records_;
  PairRules rules_;
  bool self_join_;
  std::string method_;
  std::size_t effort_;
  RowGroups copies_;
  std::optional<Graph> graph_;  ///< Of the first record of each group of copies.
};

class Dense final : public Join {
 public:
  static std::vector<Option> options() {
    return {
        Option::choice("method", {"auto", "exact", "graph"},
                       "Compare all vectors, or search hnswlib's graph of them; auto takes the quicker")
            .by_default("auto"),
        Option::integer("effort",
                        "The candidates that a graph search keeps (hnswlib's ef): more is slower and misses fewer")
            .range(1, 1e5)
            .by_default("100"),
    };
  }

  explicit Dense(Options options) : options_(std::move(options)) {}

  [[nodiscard]] JoinMethod method() const override { return JoinMethod::vectors; }

  [[nodiscard]] std::unique_ptr<JoinIndex> index(const JoinInput& input) const override {
    return std::make_unique<Nearest>(input, options_);
  }

 private:
  Options options_;
};

}  // namespace
}  // namespace shallowblocker::dense

SHALLOWBLOCKER_PLUGIN(shallowblocker::dense::Dense, "dense",
                      "Finds the nearest records by the cosine of their vectors, not by tokens");
