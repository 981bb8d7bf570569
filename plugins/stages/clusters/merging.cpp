#include "merging.hpp"

#include <algorithm>
#include <limits>
#include <queue>
#include <tuple>
#include <unordered_map>

#include "shallowblocker/forest.hpp"
#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::clusters {
namespace {

/// A record with this many pairs, all of them good, has probably lost others to the budget.
constexpr std::uint32_t crowded_from = 15;
constexpr float identical = std::numeric_limits<float>::max();

/// In place of a score, for a pair that a reviewer has answered.
constexpr float confirmed = std::numeric_limits<float>::infinity();
constexpr float refused = -1;

using Code = PairRules::Code;

/// The records, numbered through A and B.
class Records {
 public:
  explicit Records(Workspace& workspace)
      : workspace_(workspace),
        rules_(workspace.rules()),
        first_of_b_(workspace.deduplicating() ? 0 : static_cast<Row>(workspace.rows(Side::a))) {}

  [[nodiscard]] std::size_t size() const { return first_of_b_ + workspace_.rows(Side::b); }
  [[nodiscard]] Row second_of(const Pair& pair) const { return first_of_b_ + pair.b; }

  [[nodiscard]] std::string_view text(Row record) const { return workspace_.table(side(record)).text(row(record)); }
  [[nodiscard]] std::span<const Code> must_agree(Row record) const {
    return rules_.of(side(record), row(record)).first(rules_.agreeing);
  }
  /// Two records of one source are never a pair. 0 is none.
  [[nodiscard]] Code source(Row record) const {
    if (first_of_b_ > 0) {
      return record < first_of_b_ ? 1 : 2;
    }
    return rules_.differing ? rules_.of(Side::a, record).back() : 0;
  }

 private:
  [[nodiscard]] Side side(Row record) const { return record < first_of_b_ ? Side::a : Side::b; }
  [[nodiscard]] Row row(Row record) const { return record < first_of_b_ ? record : record - first_of_b_; }

  const Workspace& workspace_;
  const PairRules& rules_;
  Row first_of_b_;
};

/// How many records come from each source.
class Census {
 public:
  [[nodiscard]] double size() const { return size_; }
  [[nodiscard]] bool has(Code source) const { return std::ranges::count(counts_, source, &Count::first) > 0; }

  void add(Code source, double records) {
    auto own = std::ranges::find(counts_, source, &Count::first);
    own = own == counts_.end() ? counts_.insert(own, {source, 0}) : own;
    own->second += records;
    size_ += records;
  }
  void add(const Census& other) {
    for (const auto& [source, records] : other.counts_) {
      add(source, records);
    }
  }

  [[nodiscard]] double pairs_with(const Census& other) const {
    double pairs = size_ * other.size_;
    for (const auto& [source, records] : counts_) {
      const auto same = std::ranges::find(other.counts_, source, &Count::first);
      pairs -= source != 0 && same != other.counts_.end() ? records * same->second : 0;
    }
    return pairs;
  }

 private:
  using Count = std::pair<Code, double>;
  std::vector<Count> counts_;
  double size_ = 0;
};

struct Link {
  double sum = 0;
  double pairs = 0;
};

struct Cluster {
  Census records;
  Census distinct;  ///< The same with copies counted once.
  double crowded = 0;
  std::vector<Code> agreeing;
  float score = identical;
  std::unordered_map<Row, Link> links;
};

/// Which records are together so far, and which a reviewer wants apart.
class Membership {
 public:
  explicit Membership(std::size_t records) : forest_(records) {}

  Row root(Row record) { return forest_.root(record); }

  /// Before any unite().
  void keep_apart(Row x, Row y) {
    barred_[x].push_back(y);
    barred_[y].push_back(x);
  }

  bool allows(Row x, Row y) {
    auto one = barred_.find(root(x));
    auto other = barred_.find(root(y));
    if (one == barred_.end() || other == barred_.end()) {
      return true;
    }
    if (one->second.size() > other->second.size()) {
      std::swap(one, other);
    }
    return std::ranges::none_of(one->second, [&](Row record) { return root(record) == other->first; });
  }

  void unite(Row x, Row y) {
    const auto [first, second] = std::minmax({root(x), root(y)});
    forest_.unite(x, y);
    if (first != second && barred_.contains(second)) {
      std::vector<Row> more = std::move(barred_.extract(second).mapped());
      std::vector<Row>& own = barred_[first];
      if (own.size() < more.size()) {
        own.swap(more);
      }
      own.insert(own.end(), more.begin(), more.end());
    }
  }

 private:
  Forest forest_;
  std::unordered_map<Row, std::vector<Row>> barred_;  ///< By root.
};

/// Merges within records that good pairs connect. No merge can reach beyond those.
class Merger {
 public:
  Merger(const Records& records, std::span<const Row> members, std::span<const std::uint8_t> is_crowded, float least)
      : members_(members), least_(least), clusters_(members.size()), together_(members.size()) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      const std::span<const Code> agreeing = records.must_agree(members[i]);
      clusters_[i].records.add(records.source(members[i]), 1);
      clusters_[i].distinct = clusters_[i].records;
      clusters_[i].crowded = is_crowded[members[i]];
      clusters_[i].agreeing.assign(agreeing.begin(), agreeing.end());
    }
  }

  /// The rows of `pairs` are places among the members.
  void run(const Records& records, std::span<const Pair> pairs, std::vector<Merge>& merges) {
    for (const Pair& pair : pairs) {
      if (pair.score == refused) {
        together_.keep_apart(pair.a, pair.b);
      }
    }
    // What the answers make one counts as one, as copies do.
    for (const float kind : {confirmed, identical}) {
      for (const Pair& pair : pairs) {
        if (pair.score == kind && together_.allows(pair.a, pair.b)) {
          together_.unite(pair.a, pair.b);
        }
      }
    }
    for (Row i = 0; i < members_.size(); ++i) {
      if (const Row first = together_.root(i); first != i) {
        const Code source = records.source(members_[i]);
        note(first, i, identical, merges);
        clusters_[first].distinct.add(source, clusters_[first].distinct.has(source) ? 0 : 1);
      }
    }
    for (const Pair& pair : pairs) {
      const Row x = together_.root(pair.a);
      if (const Row y = together_.root(pair.b); x != y && together_.allows(x, y)) {
        Link& link = clusters_[x].links[y];
        clusters_[y].links[x] = link = {link.sum + pair.score, link.pairs + 1};
      }
    }
    for (Row x = 0; x < clusters_.size(); ++x) {
      for (auto& [y, link] : clusters_[x].links) {
        const double possible = clusters_[x].distinct.pairs_with(clusters_[y].distinct);
        link = {link.sum / link.pairs * possible, possible};
        if (x < y) {
          offer(x, y, link);
        }
      }
    }
    while (!offers_.empty()) {
      take_best(merges);
    }
  }

 private:
  // What crowded records lack says nothing. Yet each record of the smaller cluster needs one pair with the other.
  [[nodiscard]] double mean(Row x, Row y, const Link& link) const {
    const Cluster& smaller = clusters_[clusters_[x].distinct.size() <= clusters_[y].distinct.size() ? x : y];
    const double lacking = clusters_[x].distinct.pairs_with(clusters_[y].distinct) - link.pairs;
    const double telling = lacking * (1 - smaller.crowded / smaller.distinct.size());
    return link.sum / std::max(link.pairs + telling, std::min(link.pairs + lacking, smaller.distinct.size()));
  }

  void offer(Row x, Row y, const Link& link) {
    if (const double score = mean(std::min(x, y), std::max(x, y), link); score >= least_) {
      offers_.emplace(-score, std::min(x, y), std::max(x, y));
    }
  }

  // An offer is not withdrawn when one of its clusters grows, but looked at again when its turn comes.
  void take_best(std::vector<Merge>& merges) {
    const auto [negative, x, y] = offers_.top();
    offers_.pop();
    const auto link = clusters_[x].links.find(y);
    if (link == clusters_[x].links.end() || disagree(clusters_[x], clusters_[y]) || !together_.allows(x, y)) {
      return;
    }
    if (mean(x, y, link->second) < -negative) {
      offer(x, y, link->second);
      return;
    }
    const bool x_stays = clusters_[x].links.size() >= clusters_[y].links.size();
    merge(x_stays ? x : y, x_stays ? y : x, static_cast<float>(-negative), merges);
  }

  static bool disagree(const Cluster& x, const Cluster& y) {
    return !std::ranges::equal(x.agreeing, y.agreeing, [](Code a, Code b) { return a == 0 || b == 0 || a == b; });
  }

  void note(Row kept, Row joined, float score, std::vector<Merge>& merges) {
    Cluster& own = clusters_[kept];
    const Cluster& other = clusters_[joined];
    own.score = std::min({own.score, other.score, score});
    merges.push_back({members_[kept], members_[joined], own.score,
                      static_cast<std::uint64_t>(own.records.pairs_with(other.records))});
    own.records.add(other.records);
    std::ranges::transform(own.agreeing, other.agreeing, own.agreeing.begin(),
                           [](Code x, Code y) { return x == 0 ? y : x; });
  }

  void merge(Row kept, Row joined, float score, std::vector<Merge>& merges) {
    check_cancelled();
    note(kept, joined, score, merges);
    Cluster& own = clusters_[kept];
    Cluster other = std::exchange(clusters_[joined], {});
    own.distinct.add(other.distinct);
    own.crowded += other.crowded;
    together_.unite(kept, joined);
    own.links.erase(joined);
    other.links.erase(kept);
    for (const auto& [third, added] : other.links) {
      Link& link = own.links[third];
      clusters_[third].links.erase(joined);
      clusters_[third].links[kept] = link = {link.sum + added.sum, link.pairs + added.pairs};
      offer(kept, third, link);
    }
  }

  using Offer = std::tuple<double, Row, Row>;

  std::span<const Row> members_;
  float least_;
  std::vector<Cluster> clusters_;
  Membership together_;
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers_;
};

std::vector<std::uint8_t> find_crowded(const Records& records, std::span<const Pair> pairs, float least) {
  std::vector<std::uint8_t> good(records.size());
  constexpr std::uint8_t has_a_poor_one = 255;
  for (const Pair& pair : pairs) {
    for (const Row record : {pair.a, records.second_of(pair)}) {
      std::uint8_t& count = good[record];
      count = pair.score < least ? has_a_poor_one : static_cast<std::uint8_t>(count + (count < crowded_from ? 1 : 0));
    }
  }
  std::ranges::transform(good, good.begin(), [](std::uint8_t count) { return count == crowded_from ? 1 : 0; });
  return good;
}

/// A flood of near copies has far more pairs than any record keeps, so there sure pairs count as copies too.
Buffer<std::uint8_t> find_copies(const Records& records, std::span<const Pair> pairs, float least,
                                 std::optional<Probabilities> probabilities) {
  constexpr float sure = 0.999F;
  std::vector<std::uint32_t> sure_pairs(records.size());
  for (const Pair& pair : probabilities && probabilities->has_flood ? pairs : std::span<const Pair>()) {
    sure_pairs[pair.a] += pair.score >= sure ? 1 : 0;
    sure_pairs[records.second_of(pair)] += pair.score >= sure ? 1 : 0;
  }
  Buffer<std::size_t> hashes(records.size());
  parallel_for(hashes.size(), 8192, [&](const Chunk& chunk) {
    for (auto record = static_cast<Row>(chunk.begin); record < chunk.end; ++record) {
      hashes[record] = std::hash<std::string_view>()(records.text(record));
    }
  });
  Buffer<std::uint8_t> are_copies(pairs.size());
  parallel_for(pairs.size(), 65536, [&](const Chunk& chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      const Row a = pairs[i].a;
      const Row b = records.second_of(pairs[i]);
      const bool is_flood = pairs[i].score >= sure && std::max(sure_pairs[a], sure_pairs[b]) >= crowded_from;
      are_copies[i] = (!probabilities || pairs[i].score >= least) &&
                      (is_flood || (hashes[a] == hashes[b] && records.text(a) == records.text(b))) &&
                      std::ranges::equal(records.must_agree(a), records.must_agree(b));
    }
  });
  return are_copies;
}

}  // namespace

std::vector<Merge> find_merges(Workspace& workspace, std::span<const Pair> pairs, float least,
                               std::optional<Probabilities> probabilities) {
  const Records records(workspace);
  const std::vector<std::uint8_t> is_crowded = find_crowded(records, pairs, least);
  const Buffer<std::uint8_t> are_copies = find_copies(records, pairs, least, probabilities);
  Forest connected(records.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (pairs[i].score >= least || are_copies[i] != 0) {
      connected.unite(pairs[i].a, records.second_of(pairs[i]));
    }
  }
  const std::span<const AnsweredPair> answers = workspace.answers().given();
  for (const auto& [a, b, is_match] : answers) {
    connected.unite(a, is_match ? records.second_of({a, b, 0}) : a);
  }
  Buffer<Row> root(records.size());
  Buffer<Row> place(records.size());
  std::vector<Row> sizes(records.size());
  for (Row record = 0; record < records.size(); ++record) {
    root[record] = connected.root(record);
    place[record] = sizes[root[record]]++;
  }
  const ListsByKey<Row> members(on_this_thread, records.size(), [&](const auto& add) {
    for (Row record = 0; record < records.size(); ++record) {
      add(root[record], record);
    }
  });
  const auto each_within = [&](const auto& add) {
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (const Row a = pairs[i].a, b = records.second_of(pairs[i]); root[a] == root[b]) {
        add(root[a], Pair{place[a], place[b], are_copies[i] != 0 ? identical : std::max(pairs[i].score, 0.0F)});
      }
    }
    for (const auto& [a, row_of_b, is_match] : answers) {
      if (const Row b = records.second_of({a, row_of_b, 0}); root[a] == root[b]) {
        add(root[a], is_match ? Pair{place[a], place[b], confirmed} : Pair{place[a], place[b], refused});
      }
    }
  };
  const ListsByKey<std::size_t, Pair> within(on_this_thread, records.size(), each_within);

  constexpr std::size_t roots_in_chunk = 1024;
  std::vector<std::vector<Merge>> found(chunk_count(records.size(), roots_in_chunk));
  parallel_for(records.size(), roots_in_chunk, [&](const Chunk& chunk) {
    for (std::size_t first = chunk.begin; first < chunk.end; ++first) {
      if (sizes[first] > 1) {
        Merger(records, members.of(first), is_crowded, least).run(records, within.of(first), found[chunk.index]);
      }
    }
  });
  std::vector<Merge> merges;
  for (const std::vector<Merge>& some : found) {
    merges.insert(merges.end(), some.begin(), some.end());
  }
  std::ranges::stable_sort(merges, std::greater(), &Merge::score);
  return merges;
}

}  // namespace shallowblocker::clusters
