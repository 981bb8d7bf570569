#include "estimators/recall_conditions.hpp"

#include <algorithm>
#include <limits>

#include "shallowblocker/overlap.hpp"

namespace shallowblocker::estimators {
namespace {

std::size_t count_before(std::span<const Hit> hits, const Hit& hit) {
  return static_cast<std::size_t>(std::lower_bound(hits.begin(), hits.end(), hit, ranks_before) - hits.begin());
}

bool contains(std::span<const Hit> hits, const Hit& hit) {
  const std::size_t place = count_before(hits, hit);
  return place < hits.size() && hits[place] == hit;
}

}  // namespace

MatchQueries::MatchQueries(Workspace& workspace, Direction direction, const View& view, double widest_margin)
    : ways_(workspace.deduplicating() ? 2 : 1) {
  std::vector<std::pair<Row, Row>> oriented;
  for (const Pair& match : workspace.matches()) {
    if (direction == Direction::ab) {
      oriented.emplace_back(match.a, match.b);
    }
    if (direction == Direction::ba || ways_ == 2) {
      oriented.emplace_back(match.b, match.a);
    }
  }
  std::ranges::transform(oriented, std::back_inserter(queries_), &std::pair<Row, Row>::first);
  std::ranges::sort(queries_);
  queries_.erase(std::unique(queries_.begin(), queries_.end()), queries_.end());
  floors_.resize(queries_.size(), std::numeric_limits<float>::max());

  const TokenSets queries = workspace.token_sets(view.tokenization, view.weighting, query_side(direction), Role::query);
  const TokenSets records = workspace.token_sets(view.tokenization, view.weighting, index_side(direction), Role::index);
  const auto measure = workspace.plugin<Measure>(view.measure);
  const Combine how = measure->combine();
  SpreadSet spread;
  for (const auto& [query, row] : oriented) {
    const auto position = static_cast<std::size_t>(std::ranges::lower_bound(queries_, query) - queries_.begin());
    spread.assign(queries, query);
    const double overlap = spread.overlap(how, records.tokens_of(row), records.values_of(row));
    const double size = set_size(how, records.values_of(row));
    double score = 0;
    if (overlap > 0) {
      measure->similarities(set_size(how, queries.values_of(query)), {&size, 1}, {&overlap, 1}, {&score, 1});
      floors_[position] =
          std::min(floors_[position], static_cast<float>((1 - widest_margin) * static_cast<float>(score)));
    }
    targets_.push_back({position, {row, static_cast<float>(score)}});
  }
}

std::optional<RecallCondition> MatchQueries::condition(std::size_t match, std::size_t way, const Neighbours& found,
                                                       const Neighbours& exact, std::uint64_t depth,
                                                       double margin) const {
  const Target& target = targets_[match * ways_ + way];
  const auto hits = found.of(target.query);
  if (!contains(hits, target.hit)) {
    return std::nullopt;
  }
  if (margin == 0) {
    return RecallCondition{target.hit.score, hits.front().score, count_before(hits, target.hit) + 1};
  }
  // The match itself is among those before its weakened self, which makes that count its new place.
  const Hit weakened{target.hit.row, static_cast<float>((1 - margin) * target.hit.score)};
  const std::size_t place = count_before(hits, weakened);
  const auto all = exact.of(target.query);
  const std::size_t exact_place = count_before(all, weakened);
  if (place >= depth || exact_place == 0 || !contains(hits, all[exact_place - 1])) {
    return std::nullopt;
  }
  const std::size_t rival = hits.front() == target.hit ? 1 : 0;
  return RecallCondition{weakened.score, std::max(weakened.score, rival < hits.size() ? hits[rival].score : 0), place};
}

}  // namespace shallowblocker::estimators
