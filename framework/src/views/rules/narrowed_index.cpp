#include "views/rules/narrowed_index.hpp"

#include <algorithm>
#include <utility>

#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/row_groups.hpp"
#include "views/rules/block_input.hpp"

namespace shallowblocker {
namespace {

/// The course of a query that reads the lists of two blocks side by side.
void read_beside(std::vector<Checkpoint>& course, const std::vector<Checkpoint>& other) {
  if (course.empty() || other.empty()) {
    course.insert(course.end(), other.begin(), other.end());
    return;
  }
  std::vector<Checkpoint> both;
  for (std::size_t i = 0, j = 0;;) {
    both.push_back({std::max(course[i].rank, other[j].rank), course[i].seconds + other[j].seconds,
                    std::max(course[i].reach, other[j].reach)});
    if (i + 1 == course.size() && j + 1 == other.size()) {
      break;
    }
    ++(j + 1 == other.size() || (i + 1 < course.size() && course[i + 1].rank <= other[j + 1].rank) ? i : j);
  }
  course = std::move(both);
}

class NarrowedIndex final : public JoinIndex {
 public:
  NarrowedIndex(const Join& join, const JoinInput& input, std::vector<RuleBlock> blocks)
      : records_(input.records), queries_(input.queries.rows()) {
    BlockInputs inputs(input);
    std::vector<bool> keeps_queries(blocks.size());
    std::transform(blocks.begin(), blocks.end(), keeps_queries.begin(),
                   [&](const RuleBlock& block) { return inputs.keeps_queries(block); });
    const auto each_place = [&](const auto& add) {
      for (std::uint32_t number = 0; number < blocks.size(); ++number) {
        const auto& rows = blocks[number].queries.rows;
        for (Row row = 0; row < rows.size(); ++row) {
          add(rows[row], Place{number, keeps_queries[number] ? rows[row] : row});
        }
      }
    };
    places_ = {on_this_thread, queries_, each_place};
    for (RuleBlock& block : blocks) {
      std::unique_ptr<JoinIndex> index = join.index(inputs.of(block));
      blocks_.push_back({std::move(index), std::move(block.records.rows), block.queries.rows.size()});
    }
  }

  [[nodiscard]] Neighbours search(const Search& search) override {
    std::vector<std::vector<Hit>> hits(search.queries.size());
    Neighbours found;
    in_each_block(search, [&](Block& block, const Search& own, std::span<const std::size_t> positions) {
      const Neighbours some = block.index->search(own);
      found.pre_candidates += some.pre_candidates;
      found.candidates += some.candidates;
      parallel_for(positions.size(), 1024, [&](const Chunk& chunk) {
        for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
          std::vector<Hit>& all = hits[positions[i]];
          const std::ptrdiff_t before = std::ssize(all);
          all.insert(all.end(), some.of(i).begin(), some.of(i).end());
          std::for_each(all.begin() + before, all.end(), [&](Hit& hit) { hit.row = block.records[hit.row]; });
          std::inplace_merge(all.begin(), all.begin() + before, all.end(), ranks_before);
        }
      });
    });
    for (const std::vector<Hit>& all : hits) {
      keep(search, all, found);
    }
    if (search.progress != nullptr) {
      search.progress->advance(search.queries.size());
    }
    return found;
  }

  [[nodiscard]] double seconds_per_query(const Search& search) override {
    double seconds = 0;
    in_each_block(search, [&](Block& block, const Search& own, std::span<const std::size_t> positions) {
      seconds += block.index->seconds_per_query(own) * static_cast<double>(positions.size());
    });
    return seconds / static_cast<double>(std::max<std::size_t>(search.queries.size(), 1));
  }

  [[nodiscard]] bool ranked() const override { return blocks_.empty() || blocks_.front().index->ranked(); }

  [[nodiscard]] std::vector<Trajectory> trace(const Search& search) override {
    std::vector<Trajectory> all(search.queries.size());
    in_each_block(search, [&](Block& block, const Search& own, std::span<const std::size_t> positions) {
      const std::vector<Trajectory> some = block.index->trace(own);
      for (std::size_t i = 0; i < positions.size(); ++i) {
        for (const auto& [hit, rank] : some[i].encounters) {
          all[positions[i]].encounters.push_back({{block.records[hit.row], hit.score}, rank});
        }
        read_beside(all[positions[i]].checkpoints, some[i].checkpoints);
      }
    });
    for (Trajectory& each : all) {
      std::ranges::stable_sort(each.encounters, {}, &Encounter::rank);
      each.checkpoints.resize(std::max<std::size_t>(each.checkpoints.size(), 1), {0, 0, 0});
    }
    return all;
  }

  [[nodiscard]] std::vector<Encounter> locate(std::span<const Pair> pairs) override {
    std::vector<Encounter> met;
    std::vector<Pairs> in_block(blocks_.size());
    std::vector<std::vector<std::size_t>> positions(blocks_.size());
    for (const Pair& pair : pairs) {
      for (const Place& place : places_.of(pair.a)) {
        const std::vector<Row>& rows = blocks_[place.block].records;
        if (const auto found = std::ranges::lower_bound(rows, pair.b); found != rows.end() && *found == pair.b) {
          in_block[place.block].push_back({place.row, static_cast<Row>(found - rows.begin()), pair.score});
          positions[place.block].push_back(met.size());
        }
      }
      met.push_back({{pair.b, 0}, unlimited});
    }
    for (std::size_t block = 0; block < blocks_.size(); ++block) {
      const auto some =
          in_block[block].empty() ? std::vector<Encounter>() : blocks_[block].index->locate(in_block[block]);
      for (std::size_t i = 0; i < some.size(); ++i) {
        Encounter& own = met[positions[block][i]];
        own = {{own.hit.row, some[i].hit.score}, some[i].rank};
      }
    }
    return met;
  }

 private:
  struct Block {
    std::unique_ptr<JoinIndex> index;
    std::vector<Row> records;
    std::size_t queries;
  };
  /// Where a query is one of a block's.
  struct Place {
    std::uint32_t block;
    Row row;
  };

  /// Calls `visit` with each block's part of the search, and where its queries stand in the whole search.
  template <typename Visit>
  void in_each_block(const Search& search, const Visit& visit) {
    struct Share {
      std::vector<Row> queries;
      std::vector<float> floors;
      std::vector<std::size_t> positions;
    };
    std::vector<Share> shares(blocks_.size());
    for (std::size_t i = 0; i < search.queries.size(); ++i) {
      for (const Place& place : places_.of(search.queries[i])) {
        shares[place.block].queries.push_back(place.row);
        shares[place.block].positions.push_back(i);
        if (!search.floors.empty()) {
          shares[place.block].floors.push_back(search.floors[i]);
        }
      }
    }
    for (std::size_t number = 0; number < blocks_.size(); ++number) {
      if (const Share& share = shares[number]; !share.queries.empty()) {
        const std::size_t planned = search.planned_queries * blocks_[number].queries / queries_;
        visit(blocks_[number], Search{share.queries, search.limits, share.floors, search.distinct, nullptr, planned},
              share.positions);
      }
    }
  }

  /// No block has left out a hit that meets the limits among all, since its own best is no better.
  void keep(const Search& search, std::span<const Hit> hits, Neighbours& found) const {
    const auto is_copy = [&](const Hit& x, const Hit& y) { return identical_sets(records_, x.row, y.row); };
    keep_within_limits(hits, search.limits, search.distinct, is_copy,
                       [&](const Hit& hit) { found.hits.push_back(hit); });
    found.end_query();
  }

  TokenSets records_;
  std::size_t queries_;
  std::vector<Block> blocks_;
  ListsByKey<std::size_t, Place> places_;  ///< By query.
};

}  // namespace

std::unique_ptr<JoinIndex> narrowed_index(const Join& join, const JoinInput& input, const PairRules& rules,
                                          Direction direction) {
  return std::make_unique<NarrowedIndex>(join, input, rule_blocks(rules, direction, input.self_join));
}

}  // namespace shallowblocker
