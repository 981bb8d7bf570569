// The oracle: the definition of the join, written out with no index, no bound and nothing shared with a fast path.

#include <algorithm>

#include "shallowblocker/join.hpp"
#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"

namespace {

using namespace shallowblocker;

class Comparison final : public JoinIndex {
 public:
  explicit Comparison(JoinInput input) : input_(std::move(input)), how_(input_.measure->combine()) {
    for (Row row = 0; row < input_.records.rows(); ++row) {
      sizes_.push_back(set_size(how_, input_.records.values_of(row)));
    }
  }

  Neighbours search(const Search& search) override {
    constexpr std::size_t grain = 8;
    std::vector<Neighbours> parts(chunk_count(search.queries.size(), grain));
    parallel_for(search.queries.size(), grain, [&](const Chunk& chunk) {
      Neighbours& part = parts[chunk.index];
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const std::vector<Hit> all = all_hits(search.queries[i]);
        const float floor = search.floors.empty() ? 0 : search.floors[i];
        std::uint64_t returned = 0;
        for (auto hit = all.begin(); hit != all.end() && returned < search.limits.k; ++hit) {
          if (hit->score < std::max(floor, search.limits.least_score(all.front().score))) {
            break;
          }
          const auto same_set = [&](const Hit& other) {
            return other.score == hit->score && identical(other.row, hit->row);
          };
          if (!search.distinct || std::none_of(all.begin(), hit, same_set)) {
            part.hits.push_back(*hit);
            ++returned;
          }
        }
        part.end_query();
      }
      if (search.progress != nullptr) {
        search.progress->advance(chunk.end - chunk.begin);
      }
    });
    return Neighbours::concatenate(std::move(parts));
  }

  double seconds_per_query(const Search& /*search*/) override {
    return 8e-9 * static_cast<double>(input_.records.tokens.size());
  }

 private:
  /// Every record that shares a token with the query, best first.
  [[nodiscard]] std::vector<Hit> all_hits(Row query) const {
    const double query_size = set_size(how_, input_.queries.values_of(query));
    std::vector<Hit> hits;
    for (Row row = 0; row < input_.records.rows(); ++row) {
      const double shared = overlap(query, row);
      if (shared > 0 && !(input_.self_join && row == query)) {
        double similarity = 0;
        input_.measure->similarities(query_size, {&sizes_[row], 1}, {&shared, 1}, {&similarity, 1});
        hits.push_back({row, static_cast<float>(similarity)});
      }
    }
    std::ranges::sort(hits, ranks_before);
    return hits;
  }

  [[nodiscard]] double overlap(Row query, Row row) const {
    const auto x = input_.queries.tokens_of(query);
    const auto y = input_.records.tokens_of(row);
    double sum = 0;
    for (std::size_t i = 0, j = 0; i < x.size() && j < y.size();) {
      if (x[i] == y[j]) {
        sum += combined(how_, input_.queries.values_of(query)[i++], input_.records.values_of(row)[j++]);
      } else if (x[i] < y[j]) {
        ++i;
      } else {
        ++j;
      }
    }
    return sum;
  }

  [[nodiscard]] bool identical(Row x, Row y) const {
    const TokenSets& sets = input_.records;
    return std::ranges::equal(sets.tokens_of(x), sets.tokens_of(y)) &&
           std::ranges::equal(sets.values_of(x), sets.values_of(y));
  }

  JoinInput input_;
  Combine how_;
  std::vector<double> sizes_;
};

class Exhaustive final : public Join {
 public:
  [[nodiscard]] JoinMethod method() const override { return JoinMethod::exact; }

  [[nodiscard]] std::unique_ptr<JoinIndex> index(const JoinInput& input) const override {
    return std::make_unique<Comparison>(input);
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Exhaustive, "exhaustive", "Compares every pair: slow, and the oracle for other joins");
