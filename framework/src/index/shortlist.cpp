#include "index/shortlist.hpp"

#include <algorithm>
#include <limits>

#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

/// The list entries that a query reads for each record that is wanted, if its rarest lists do not hold more.
constexpr std::uint64_t entries_for_a_record = 400;
constexpr std::uint64_t least_entries = 20000;
constexpr std::size_t least_lists = 3;
/// So many times the wanted records are chosen by their overlap alone, before their sizes are fetched.
constexpr std::size_t promising = 16;

/// Leaves the `count` best in front.
void bring_forward(Buffer<Hit>& hits, std::size_t count) {
  const auto is_better = [](const Hit& x, const Hit& y) { return ranks_before(x, y); };
  std::nth_element(hits.begin(), hits.begin() + static_cast<std::ptrdiff_t>(count), hits.end(), is_better);
}

}  // namespace

void Shortlister::by_tokens(const Snapshot& index, const Query& query, const Wanted& wanted, std::vector<Row>& rows) {
  for (const Row row : touched_) {
    overlaps_[row] = 0;
  }
  touched_.clear();
  overlaps_.resize(index.rows(), 0);

  const std::size_t before = rows.size();
  const bool by_product = query.measure.combine() == Combine::product;
  std::size_t next = 0;
  std::size_t lists = 0;
  std::uint64_t entries = 0;
  for (std::uint64_t budget = std::max(entries_for_a_record * wanted.count, least_entries);
       next < query.tokens.size() && rows.size() < before + wanted.count; budget = 4 * std::max(budget, entries)) {
    for (const std::size_t first = next; next < query.tokens.size(); ++next) {
      const Token token = query.tokens[next];
      if (next > first && lists >= least_lists && entries + query.whole.in_all[token] > budget) {
        break;
      }
      entries += query.whole.in_all[token];
      const float own = query.weights[next];
      const float stored = query.weights_if_stored[next];
      read_list(index, query.view, query.whole.keys[token],
                std::max(by_product ? own * stored : std::min(own, stored), std::numeric_limits<float>::min()));
      lists += std::ranges::any_of(list_, [&](Row row) { return !index.is_removed(row); }) ? 1 : 0;
    }
    met_.resize(touched_.size());
    std::ranges::transform(touched_, met_.begin(), [&](Row row) { return Hit{row, overlaps_[row]}; });
    if (index.live() < index.rows()) {
      std::erase_if(met_, [&](const Hit& hit) { return index.is_removed(hit.row); });
    }
    rows.resize(before);
    choose(
        wanted, [&](std::span<Hit> hits) { score(index, query, hits); }, rows);
  }
}

void Shortlister::read_list(const Snapshot& index, std::size_t view, TokenKey key, float overlap) {
  list_.clear();
  for (const Snapshot::Part& part : index.parts()) {
    part.segment->unpack(view, part.segment->list(view, key), part.first, list_);
  }
  std::size_t count = touched_.size();
  touched_.resize(count + list_.size());
  for (std::size_t i = 0; i < list_.size(); ++i) {
    prefetch_line(&overlaps_[list_[std::min(i + 48, list_.size() - 1)]]);
    float& sum = overlaps_[list_[i]];
    touched_[count] = list_[i];
    count += sum == 0 ? 1 : 0;
    sum += overlap;
  }
  touched_.resize(count);
}

void Shortlister::score(const Snapshot& index, const Query& query, std::span<Hit> hits) {
  numbers_.resize(3 * hits.size());
  const auto third = [&](std::size_t which) { return std::span(numbers_).subspan(which * hits.size(), hits.size()); };
  const std::span<double> sizes = third(0);
  const std::span<double> overlaps = third(1);
  const std::span<double> scores = third(2);
  for (const Hit& hit : hits) {
    const Snapshot::Part& part = index.part_of(hit.row);
    part.segment->prefetch_size(query.view, hit.row - part.first);
  }
  for (std::size_t i = 0; i < hits.size(); ++i) {
    const Snapshot::Part& part = index.part_of(hits[i].row);
    overlaps[i] = hits[i].score;
    // The overlap is an estimate, and a measure may count on its being no more than the size.
    sizes[i] = std::max<double>(overlaps[i], part.segment->size(query.view, hits[i].row - part.first));
  }
  query.measure.similarities(set_size(query.measure.combine(), query.weights), sizes, overlaps, scores);
  for (std::size_t i = 0; i < hits.size(); ++i) {
    hits[i].score = scores[i] > 0 ? static_cast<float>(scores[i]) : 0;
  }
}

void Shortlister::choose(const Wanted& wanted, const std::function<void(std::span<Hit>)>& rescore,
                         std::vector<Row>& rows) {
  const std::size_t before = rows.size();
  for (std::size_t count = promising * wanted.count;; count *= 4) {
    count = std::min(count, met_.size());
    bring_forward(met_, count);
    best_.assign(met_.begin(), met_.begin() + static_cast<std::ptrdiff_t>(count));
    rescore(best_);
    const auto is_worse = [](const Hit& x, const Hit& y) { return ranks_before(y, x); };
    std::ranges::make_heap(best_, is_worse);
    float last_score = -1;
    for (; !best_.empty() && rows.size() < before + wanted.count; best_.pop_back()) {
      std::ranges::pop_heap(best_, is_worse);
      const Hit hit = best_.back();
      if (!(wanted.copies_as_one && hit.score == last_score) && wanted.allows(hit.row)) {
        rows.push_back(hit.row);
        last_score = hit.score;
      }
    }
    if (rows.size() == before + wanted.count || count == met_.size()) {
      return;
    }
    rows.resize(before);
  }
}

void Shortlister::by_vector(const Snapshot& index, std::span<const std::int16_t> vector, const Wanted& wanted,
                            std::vector<Row>& rows) {
  constexpr Row rows_at_once = 1024;
  std::array<float, rows_at_once> scores{};
  met_.clear();
  for (const Snapshot::Part& part : index.parts()) {
    for (Row first = 0; first < part.segment->rows(); first += std::min(rows_at_once, part.segment->rows() - first)) {
      const Row count = std::min(rows_at_once, part.segment->rows() - first);
      RecordVectors::cosines(vector, part.segment->vectors(first, count), std::span(scores).first(count));
      for (Row i = 0; i < count; ++i) {
        if (const Row row = part.first + first + i; scores.at(i) > 0 && !index.is_removed(row)) {
          met_.push_back({row, scores.at(i)});
        }
      }
    }
    check_cancelled();
  }
  choose(
      wanted, [](std::span<Hit> /*hits*/) {}, rows);
}

}  // namespace shallowblocker::saved
