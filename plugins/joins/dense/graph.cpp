#include "graph.hpp"

// Its own kernels are not used, and their prefetching reads past the end of a list.
#define NO_MANUAL_VECTORIZATION
#include <hnswlib/hnswlib.h>

#include <algorithm>

#include "shallowblocker/parallel.hpp"

namespace shallowblocker::dense {
namespace {

constexpr std::size_t links = 16;
/// More graphs let more threads build, and each costs every query one more search.
constexpr std::size_t records_in_graph = 100000;
constexpr std::size_t most_graphs = 8;

}  // namespace

class Space final : public hnswlib::SpaceInterface<float> {
 public:
  explicit Space(std::size_t width) : width_(width) {}

  // Rounded up, as the library puts a record's next fields right behind it.
  std::size_t get_data_size() override { return padded() * sizeof(std::int16_t); }
  hnswlib::DISTFUNC<float> get_dist_func() override {
    return [](const void* x, const void* y, const void* parameter) {
      const std::size_t width = *static_cast<const std::size_t*>(parameter);
      return -RecordVectors::cosine({static_cast<const std::int16_t*>(x), width},
                                    {static_cast<const std::int16_t*>(y), width});
    };
  }
  void* get_dist_func_param() override { return &width_; }

  [[nodiscard]] std::size_t padded() const { return width_ + width_ % 2; }

 private:
  std::size_t width_;
};

struct Graph::Shard {
  Shard(std::size_t width, std::size_t records, std::size_t effort)
      : space(width), graph(&space, records, links, effort) {}

  Space space;
  hnswlib::HierarchicalNSW<float> graph;
};

Graph::Graph(const RecordVectors& vectors, std::span<const Row> rows, std::size_t effort)
    : shards_(std::min(chunk_count(rows.size(), records_in_graph), most_graphs)) {
  parallel_for(shards_.size(), 1, [&](const Chunk& chunk) {
    auto shard = std::make_unique<Shard>(vectors.width, chunk_count(rows.size(), shards_.size()), effort);
    std::vector<std::int16_t> vector(shard->space.padded());
    for (std::size_t i = chunk.index; i < rows.size(); i += shards_.size()) {
      check_cancelled();
      std::ranges::copy(vectors.of(rows[i]), vector.begin());
      shard->graph.addPoint(vector.data(), rows[i]);
    }
    shard->graph.setEf(effort);
    shards_[chunk.index] = std::move(shard);
  });
}

Graph::~Graph() = default;

void Graph::search(std::span<const std::int16_t> vector, std::size_t count, std::vector<Hit>& hits) const {
  for (const auto& shard : shards_) {
    for (auto found = shard->graph.searchKnn(vector.data(), count); !found.empty(); found.pop()) {
      hits.push_back({static_cast<Row>(found.top().second), -found.top().first});
    }
  }
}

}  // namespace shallowblocker::dense
