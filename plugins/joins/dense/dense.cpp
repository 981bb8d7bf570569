#include <algorithm>
#include <array>
#include <optional>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "graph.hpp"
#include "shallowblocker/parallel.hpp"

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
  }

  Neighbours search(const Search& search) override {
    const bool walks = uses_graph(search);
    if (walks && !graph_) {
      std::vector<Row> rows;
      for (Row row = 0; row < records_.rows(); ++row) {
        if (has_length(records_.of(row))) {
          rows.push_back(row);
        }
      }
      graph_.emplace(records_, rows, effort_);
    }
    const std::vector<bool> hidden = search.distinct ? later_copies() : std::vector<bool>(records_.rows());
    std::vector<Neighbours> parts(chunk_count(search.queries.size(), queries_in_chunk));
    parallel_for(search.queries.size(), queries_in_chunk, [&](const Chunk& chunk) {
      const std::span<const Row> queries = search.queries.subspan(chunk.begin, chunk.end - chunk.begin);
      std::vector<Best> best;
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        best.emplace_back(search.limits, search.floors.empty() ? 0 : search.floors[i]);
      }
      if (walks) {
        for (std::size_t i = 0; i < queries.size(); ++i) {
          walk(queries[i], search.limits.k, hidden, best[i]);
        }
      } else {
        compare_all(queries, hidden, best);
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

  [[nodiscard]] std::vector<bool> later_copies() const {
    std::vector<bool> copies(records_.rows());
    std::unordered_set<std::string_view> seen;
    for (Row row = 0; row < copies.size(); ++row) {
      copies[row] =
          !seen.emplace(reinterpret_cast<const char*>(records_.of(row).data()), records_.of(row).size_bytes()).second;
    }
    return copies;
  }

  [[nodiscard]] bool may_find(Row query, Row record, const std::vector<bool>& hidden) const {
    return !(self_join_ && query == record) && !hidden[record] && rules_.allow(query, record);
  }

  void compare_all(std::span<const Row> queries, const std::vector<bool>& hidden, std::span<Best> best) const {
    std::array<float, records_in_tile> scores{};
    for (Row first = 0; first < records_.rows(); first += records_in_tile) {
      check_cancelled();
      const std::size_t count = std::min(records_in_tile, records_.rows() - first);
      for (std::size_t i = 0; i < queries.size(); ++i) {
        RecordVectors::cosines(queries_.of(queries[i]),
                               records_.values.subspan(first * records_.width, count * records_.width),
                               std::span(scores).first(count));
        for (Row j = 0; j < count; ++j) {
          if (best[i].wants(scores[j]) && may_find(queries[i], first + j, hidden)) {
            best[i].add({first + j, scores[j]});
          }
        }
      }
    }
  }

  void walk(Row query, std::size_t k, const std::vector<bool>& hidden, Best& best) const {
    const std::span<const std::int16_t> vector = queries_.of(query);
    if (!has_length(vector)) {
      return;
    }
    std::vector<Hit> hits;
    graph_->search(vector, std::max(k + 1, effort_), hits);
    std::erase_if(hits, [&](const Hit& hit) { return !may_find(query, hit.row, hidden); });
    // The graph knows no rules. Where they allow few of its records, they allow few in all.
    if (hits.size() < k && rules_.width() > 0) {
      hits.clear();
      for (Row row = 0; row < records_.rows(); ++row) {
        if (may_find(query, row, hidden)) {
          hits.push_back({row, RecordVectors::cosine(vector, records_.of(row))});
        }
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
  std::optional<Graph> graph_;
};

class Dense final : public Join {
 public:
  static std::vector<Option> options() {
    return {
        Option::choice("method", {"auto", "exact", "graph"},
                       "Compare all vectors, or search hnswlib's graph of them; auto takes the quicker")
            .by_default("auto"),
        Option::integer("effort",
                        "The records that a search of the graph keeps in sight: more is slower and misses fewer")
            .range(1, 1e5)
            .by_default("100"),
    };
  }

  explicit Dense(Options options) : options_(std::move(options)) {}

  [[nodiscard]] const void* extension(std::string_view name) const override {
    return name == vector_join ? this : nullptr;
  }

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
