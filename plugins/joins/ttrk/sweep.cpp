#include "sweep.hpp"

#include <functional>

#include "ranks.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/prefetch.hpp"
#include "sweep_terms.hpp"

namespace shallowblocker::ttrk {
namespace {

constexpr std::size_t fetched_ahead = 16;

/// A set that may be among the results.
struct Contender {
  SetId set;
  float most;  ///< Its score is no higher.
};

/// A query on its way through the windows. Lower bounds raise its threshold as it goes, so exact scores can wait until
/// the end, when most contenders have fallen behind.
struct Lane {
  explicit Lane(const Records& records) : query(records) {}

  Query query;
  SweepTerms terms;
  RankFilter rank_filter;
  bool active = false;
  std::vector<Contender> contenders;
  std::vector<float> least_scores;    ///< The k highest lower bounds; a heap, lowest on top, once there are k.
  std::uint32_t screen_pause = 0;     ///< In windows, after the screen's latest failure.
  std::uint32_t until_screening = 0;  ///< What is left of that pause.
  float cutoffs_threshold = -1;
  std::array<std::uint16_t, most_size_classes> cutoffs{};
};

/// One thread's sweep.
class alignas(64) Sweeper {
 public:
  Sweeper(const Records& records, const SweepIndex& index, const PpsIndex* ranks)
      : records_(records), index_(index), ranks_(ranks) {}

  Neighbours run(const Search& search, std::size_t begin, std::size_t end) {
    const std::size_t room = std::min(index_.window, chunk_count(records_.size(), sets_in_block) * sets_in_block);
    sums_.resize(room, 0);
    ridges_.resize(room / 4);
    survivors_.resize(room);
    lanes_.resize(std::max(lanes_.size(), end - begin), Lane(records_));
    const auto lanes = std::span(lanes_).first(end - begin);

    Neighbours out;
    for (std::size_t first = 0; first == 0 || first < records_.size(); first += index_.window) {
      check_cancelled();
      const bool last = first + index_.window >= records_.size();
      if (first == 0) {
        start(lanes[0], search, begin);
      }
      for (std::size_t i = 0; i < lanes.size(); ++i) {
        Lane& lane = lanes[i];
        prepare_after(i, lanes, first == 0 ? &search : nullptr, begin);
        if (lane.active) {
          pass(lane, first, out);
        }
        // A lane's contenders come from memory during the next lane's pass.
        if (last) {
          if (i > 0) {
            finish(lanes[i - 1], out);
          }
          fetch_contenders(lane);
        }
      }
    }
    finish(lanes.back(), out);
    return out;
  }

 private:
  /// Memory is slow, so a lane is made ready in steps, during the passes of those before it. `starting` is the search,
  /// in the first window only; its query number `begin` is the first lane's.
  void prepare_after(std::size_t i, std::span<Lane> lanes, const Search* starting, std::size_t begin) const {
    if (i + 3 < lanes.size() && starting == nullptr) {
      fetch(lanes[i + 3]);
    }
    if (i + 2 < lanes.size()) {
      starting != nullptr ? fetch_tokens(starting->queries[begin + i + 2]) : lanes[i + 2].terms.fetch_terms();
    }
    if (i + 1 < lanes.size()) {
      if (starting != nullptr) {
        start(lanes[i + 1], *starting, begin + i + 1);
      }
      if (lanes[i + 1].active) {
        lanes[i + 1].terms.fetch_lists();
      }
    }
  }

  static void fetch(const Lane& lane) {
    for (std::size_t at = 0; at < sizeof(Lane); at += 64) {
      prefetch_line(reinterpret_cast<const char*>(&lane) + at);
    }
  }

  void fetch_tokens(Row query) const {
    for (const Token token : records_.input().queries.tokens_of(query)) {
      prefetch_line(&records_.use(token));
      prefetch_line(&index_.starts[records_.slot(token)]);
    }
  }

  void start(Lane& lane, const Search& search, std::size_t position) const {
    lane.query.start(search, position);
    lane.least_scores.clear();
    lane.screen_pause = lane.until_screening = 0;
    lane.cutoffs_threshold = -1;
    lane.active = !lane.query.returns_nothing();
    if (lane.active) {
      lane.terms.assign(records_, index_, lane.query);
      lane.active = lane.terms.can_find_anything();
    }
    if (lane.active && ranks_ != nullptr) {
      lane.rank_filter.assign(records_, *ranks_, lane.query.tokens(), search.limits.max_rank);
    }
  }

  void pass(Lane& lane, std::size_t first, Neighbours& out) {
    const std::size_t size =
        std::min(index_.window, chunk_count(records_.size() - first, sets_in_block) * sets_in_block);
    const WindowPass pass = lane.terms.pass(index_, first, std::span(sums_).first(size));
    const std::uint8_t* classes = index_.classes.data() + first / words_in_block;
    lane.terms.scatter(first, pass.sums);

    const Limits& limits = lane.query.limits();
    if (first == 0 && (limits.k < size || limits.relative_threshold > 0)) {
      admit_highest_first(lane, pass, limits.k < size ? std::min<std::size_t>(limits.k + 2, 112) : 4);
    } else {
      admit(lane, first, find_survivors(lane, pass, {classes, current_cutoffs(lane).data()}));
    }

    // Where lower bounds are too loose to raise the threshold, as in very long records, exact scores do it.
    const std::size_t room = 256 + 4 * std::min<std::uint64_t>(limits.k, 1024);
    if (lane.contenders.size() > room) {
      drop_beaten(lane);
      if (lane.contenders.size() > room / 2) {
        verify(lane, out);
      }
    }
  }

  /// Once the threshold is high, the lists alone rule out nearly every set, and only the others need their columns. The
  /// screen that tries this pauses for twice as long each time that it leaves too many.
  std::size_t find_survivors(Lane& lane, const WindowPass& pass, Cutoffs cutoffs) {
    if (lane.until_screening > 0) {
      --lane.until_screening;
    } else if (pass.mass_multiplier > 0) {
      const std::size_t most = pass.sums.size() / 128;
      if (const std::size_t count = screen(pass, cutoffs, most, survivors_.data()); count <= most) {
        add_columns_to(pass, std::span(survivors_).first(count));
        clear(pass.sums);
        lane.screen_pause = 0;
        return count;
      }
      lane.until_screening = lane.screen_pause = 2 * lane.screen_pause + 1;
    }
    return collect_survivors(pass, cutoffs, survivors_.data());
  }

  /// For the first window, most of which would survive a threshold that nothing has raised yet. About `count` of its
  /// highest sums go before the rest.
  void admit_highest_first(Lane& lane, const WindowPass& pass, std::size_t count) {
    const std::uint16_t level = std::max<std::uint16_t>(add_columns(pass, count, ridges_.data()), 1);
    const auto collect = [&](const std::uint16_t* cutoffs) {
      return collect_stored(pass.sums, ridges_.data(), {index_.classes.data(), cutoffs}, survivors_.data());
    };
    std::array<std::uint16_t, most_size_classes> cutoffs = current_cutoffs(lane);
    std::ranges::for_each(cutoffs, [&](std::uint16_t& cutoff) { cutoff = std::max(cutoff, level); });
    admit(lane, 0, collect(cutoffs.data()));
    if (const auto raised = std::span(current_cutoffs(lane)).first(records_.class_sizes().size());
        std::ranges::min(raised) < level) {
      admit(lane, 0, collect(raised.data()), level);
    }
    clear(pass.sums);
  }

  static const std::array<std::uint16_t, most_size_classes>& current_cutoffs(Lane& lane) {
    if (lane.cutoffs_threshold != lane.query.threshold()) {
      lane.cutoffs_threshold = lane.query.threshold();
      std::ranges::transform(lane.query.required_overlaps(), lane.cutoffs.begin(),
                             [&](double overlap) { return lane.terms.cutoff(overlap); });
    }
    return lane.cutoffs;
  }

  /// Turns the survivors whose sums are below `taken_from` into contenders.
  void admit(Lane& lane, std::size_t first, std::size_t survivors, std::uint32_t taken_from = 1U << 16U) {
    constexpr std::size_t batch = 32;
    const double query_size = lane.query.scaled_size();
    for (std::size_t next = 0; next < survivors;) {
      std::array<SetId, batch> sets;
      std::array<double, 2 * batch> sizes;
      std::array<double, 2 * batch> overlaps;
      std::array<double, 2 * batch> scores;
      const auto& cutoffs = current_cutoffs(lane);
      std::size_t count = 0;
      for (; next < survivors && count < batch; ++next) {
        const Survivor survivor = survivors_[next];
        const std::size_t place = first + survivor.place;
        if (survivor.sum >= taken_from || survivor.sum < cutoffs[index_.classes[place / words_in_block]] ||
            place >= records_.size() ||
            (ranks_ != nullptr && !lane.rank_filter.contains(records_, index_.sets[place]))) {
          continue;
        }
        sets[count] = records_.scaled() ? static_cast<SetId>(place) : index_.sets[place];
        prefetch_line(&records_[sets[count]]);
        const double size = records_.scaled() ? 1 : records_[sets[count]].size;
        const double possible = records_.scaled() ? 1 : records_.most_overlap(query_size, size);
        sizes[2 * count] = sizes[2 * count + 1] = size;
        overlaps[2 * count] = lane.terms.least_overlap(survivor.sum);
        overlaps[2 * count + 1] = std::min(lane.terms.most_overlap(survivor.sum), possible);
        ++count;
      }
      records_.measure().similarities(query_size, {sizes.data(), 2 * count}, {overlaps.data(), 2 * count},
                                      {scores.data(), 2 * count});
      for (std::size_t i = 0; i < count; ++i) {
        const auto most = static_cast<float>(scores[2 * i + 1] * (1 + slack));
        if (most >= lane.query.threshold()) {
          lane.contenders.push_back({sets[i], most});
          if (overlaps[2 * i] > 0) {
            count_on(lane, sets[i], static_cast<float>(scores[2 * i] * (1 - slack)));
          }
        }
      }
    }
  }

  /// Raises the threshold on the knowledge that the set scores at least `least`. It stands for one row only, which
  /// spares a look at the set, and errs on the safe side.
  static void count_on(Lane& lane, SetId id, float least) {
    Query& query = lane.query;
    if (least <= query.threshold() || query.is_only_self(id)) {
      return;
    }
    query.raise(query.limits().least_score(least));
    std::vector<float>& heap = lane.least_scores;
    const std::uint64_t k = query.limits().k;
    if (k == unlimited) {
      return;
    }
    if (heap.size() < k) {
      heap.push_back(least);
      if (heap.size() < k) {
        return;
      }
      std::make_heap(heap.begin(), heap.end(), std::greater());
    } else {
      std::size_t hole = 0;
      for (std::size_t child = 1; child < k; child = 2 * hole + 1) {
        child += child + 1 < k && heap[child + 1] < heap[child] ? 1 : 0;
        if (heap[child] >= least) {
          break;
        }
        heap[hole] = heap[child];
        hole = child;
      }
      heap[hole] = least;
    }
    query.raise(heap.front());
  }

  static void drop_beaten(Lane& lane) {
    std::size_t kept = 0;
    for (const Contender contender : lane.contenders) {
      lane.contenders[kept] = contender;
      kept += contender.most >= lane.query.threshold() ? 1 : 0;
    }
    lane.contenders.resize(kept);
  }

  void fetch_contenders(Lane& lane) const {
    drop_beaten(lane);
    for (std::size_t i = 0; i < std::min(fetched_ahead, lane.contenders.size()); ++i) {
      records_.prefetch(records_[lane.contenders[i].set]);
    }
  }

  void finish(Lane& lane, Neighbours& out) {
    verify(lane, out);
    lane.query.finish(out);
  }

  /// Gives the contenders their exact scores. If they are many, the most promising go first and may spare the rest.
  void verify(Lane& lane, Neighbours& out) {
    drop_beaten(lane);
    std::vector<Contender>& contenders = lane.contenders;
    if (contenders.empty()) {
      return;
    }
    const Limits& limits = lane.query.limits();
    if (contenders.size() > 8 && ((contenders.size() - 8) / 2 > limits.k || limits.relative_threshold > 0)) {
      std::sort(contenders.begin(), contenders.end(), [](Contender x, Contender y) { return x.most > y.most; });
    }
    spread_.assign(records_.input().queries, lane.query.row());
    const auto flush = [&] { scores_.flush(records_.measure(), lane.query, [](std::size_t, const Hit&) {}); };
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      if (i + fetched_ahead < contenders.size()) {
        records_.prefetch(records_[contenders[i + fetched_ahead].set]);
      }
      if (contenders[i].most < lane.query.threshold()) {
        continue;
      }
      const DistinctSet& set = records_[contenders[i].set];
      ++out.candidates;
      if (const double overlap = spread_.overlap(records_.how(), records_.tokens(set), records_.weights(set));
          overlap > 0) {
        scores_.add(set, overlap);
      }
      if (scores_.size() == 16) {
        flush();
      }
    }
    flush();
    contenders.clear();
  }

  const Records& records_;
  const SweepIndex& index_;
  const PpsIndex* ranks_;
  std::vector<Lane> lanes_;
  Buffer<std::uint16_t> sums_;
  Buffer<std::uint16_t> ridges_;
  Buffer<Survivor> survivors_;
  SpreadSet spread_;
  ScoreBatch scores_;
};

}  // namespace

Neighbours sweep(const Records& records, const SweepIndex& index, const PpsIndex* ranks, const Search& search) {
  // The more queries share a window's columns, the less often these come from memory. With one window they all do.
  const std::size_t most = records.size() <= index.window ? 32 : 256;
  const std::size_t grain = std::clamp<std::size_t>(search.queries.size() / (8 * worker_count()), 8, most);
  std::vector<Sweeper> sweepers(worker_count(), Sweeper(records, index, ranks));
  std::vector<Neighbours> parts(chunk_count(search.queries.size(), grain));
  parallel_for(search.queries.size(), grain, [&](const Chunk& chunk) {
    parts[chunk.index] = sweepers[chunk.worker].run(search, chunk.begin, chunk.end);
    if (search.progress != nullptr) {
      search.progress->advance(chunk.end - chunk.begin);
    }
  });
  return Neighbours::concatenate(std::move(parts));
}

}  // namespace shallowblocker::ttrk
