#include <shallowblocker/join.hpp>
#include <shallowblocker/overlap.hpp>
#include <shallowblocker/parallel.hpp>

using namespace shallowblocker;

class Scan final : public JoinIndex {
 public:
  explicit Scan(JoinInput input) : input_(std::move(input)) {}

  [[nodiscard]] Neighbours search(const Search& search) override {
    constexpr std::size_t grain = 16;
    std::vector<Neighbours> parts(chunk_count(search.queries.size(), grain));
    std::vector<SpreadSet> spread(worker_count());
    parallel_for(search.queries.size(), grain, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const std::vector<Hit> hits = ranked_hits(search.queries[i], search.distinct, spread[chunk.worker]);
        const float floor = search.floors.empty() ? 0 : search.floors[i];
        for (std::size_t place = 0; place < hits.size() && place < search.limits.k; ++place) {
          if (hits[place].score >= std::max(floor, search.limits.least_score(hits.front().score))) {
            parts[chunk.index].hits.push_back(hits[place]);
          }
        }
        parts[chunk.index].end_query();
      }
      if (search.progress != nullptr) {
        search.progress->advance(chunk.end - chunk.begin);
      }
    });
    return Neighbours::concatenate(std::move(parts));
  }

 private:
  [[nodiscard]] bool is_copy(Row row) const {
    for (Row earlier = 0; earlier < row; ++earlier) {
      if (std::ranges::equal(input_.records.tokens_of(earlier), input_.records.tokens_of(row)) &&
          std::ranges::equal(input_.records.values_of(earlier), input_.records.values_of(row))) {
        return true;
      }
    }
    return false;
  }

  std::vector<Hit> ranked_hits(Row query, bool distinct, SpreadSet& spread) const {
    const Combine how = input_.measure->combine();
    const double query_size = set_size(how, input_.queries.values_of(query));
    spread.assign(input_.queries, query);
    std::vector<Hit> hits;
    for (Row row = 0; row < input_.records.rows(); ++row) {
      const double overlap = spread.overlap(how, input_.records.tokens_of(row), input_.records.values_of(row));
      if (overlap > 0 && !(input_.self_join && row == query) && !(distinct && is_copy(row))) {
        const double size = set_size(how, input_.records.values_of(row));
        double score = 0;
        input_.measure->similarities(query_size, {&size, 1}, {&overlap, 1}, {&score, 1});
        hits.push_back({row, static_cast<float>(score)});
      }
    }
    std::sort(hits.begin(), hits.end(), ranks_before);
    return hits;
  }

  JoinInput input_;
};

class ScanningJoin final : public Join {
 public:
  [[nodiscard]] std::unique_ptr<JoinIndex> index(const JoinInput& input) const override {
    return std::make_unique<Scan>(input);
  }
};

SHALLOWBLOCKER_PLUGIN(ScanningJoin, "released", "Scores each query against every record");
