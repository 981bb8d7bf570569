// PPJoin (Xiao, Wang, Lin and Yu), for any weights and any measure: prefix, size and positional filters, the overlap
// counted over the prefixes, and then the rest of it for the candidates that are left.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "parts/probing.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/overlap.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/weighting.hpp"

namespace shallowblocker::baselines {
namespace {

/// Every bound is loosened by this share, which is well above the rounding of a float.
constexpr double slack = 1e-6;
constexpr std::size_t most_size_classes = 64;

/// A measure's bounds at one threshold, for sets as they are weighted, whether or not it wants them scaled.
class Bounds {
 public:
  Bounds(const Measure& measure, double threshold, bool unweighted)
      : measure_(measure),
        how_(measure.combine()),
        scaled_(how_ == Combine::product && measure.scale_invariant()),
        by_min_(how_ == Combine::min || unweighted),
        threshold_(threshold * (1 - slack)) {}

  [[nodiscard]] Combine how() const { return how_; }

  /// Whether two sets, or suffixes, of these sizes can overlap by `required`.
  [[nodiscard]] bool can_overlap(double required, double x, double y) const {
    return by_min_ ? std::min(x, y) >= required : required <= 0 || x * y >= required * required;
  }

  /// Writes the size of each suffix and a last 0, and returns the length of the prefix.
  std::size_t split(Role role, std::span<const float> weights, std::vector<double>& suffixes) const {
    suffixes.assign(weights.size() + 1, 0);
    for (std::size_t i = weights.size(); i > 0; --i) {
      suffixes[i - 1] = suffixes[i] + combined(how_, weights[i - 1], weights[i - 1]) * (1 + slack);
    }
    const double size = set_size(how_, weights);
    const double seen = scaled_ ? 1 : size;
    const double least = threshold_ <= 0       ? 0
                         : role == Role::query ? measure_.least_query_suffix(seen, threshold_) * size / seen
                                               : measure_.least_record_suffix(seen, threshold_) * size / seen;
    return static_cast<std::size_t>(
        std::partition_point(suffixes.begin(), suffixes.end() - 1, [&](double suffix) { return suffix >= least; }) -
        suffixes.begin());
  }

  /// α for records of each of these sizes, or larger.
  void require(double query_size, std::span<const double> sizes, std::vector<double>& required) const {
    required.assign(sizes.size(), 0);
    const double one = 1;
    double share = 0;
    if (threshold_ > 0 && scaled_) {
      measure_.required_overlaps(1, {&one, 1}, threshold_, {&share, 1});
    } else if (threshold_ > 0) {
      measure_.required_overlaps(query_size, sizes, threshold_, required);
    }
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      required[i] = (scaled_ ? share * std::sqrt(query_size * sizes[i]) : required[i]) * (1 - slack);
    }
  }

 private:
  const Measure& measure_;
  Combine how_;
  bool scaled_;
  bool by_min_;  ///< With weights of 1 a product is a minimum, which bounds it more tightly than Cauchy-Schwarz.
  double threshold_;
};

/// The prefixes of the records, which are numbered by rising size so that the size filter is a crop of each list.
struct Index {
  struct Record {
    double size;
    float rest;  ///< The size of what follows the prefix.
    Group group;
    std::uint32_t prefix_length;
    Token prefix_end;  ///< The prefix's last token.
  };
  struct Posting {
    std::uint32_t record;
    std::uint32_t position;
    float weight;
    float rest;  ///< The size of the tokens after this one.
  };

  std::vector<Record> records;
  ListsByKey<std::uint64_t, Posting> lists;
  // Records fall into classes by size, so that one call to the measure bounds them all.
  std::vector<std::uint8_t> class_of;
  std::vector<double> class_sizes;          ///< The least of each.
  std::vector<std::uint32_t> class_starts;  ///< With the number of records at the end.

  Index(const DistinctSets& groups, const Bounds& bounds) : records(groups.size()) {
    parallel_for(groups.size(), 1024, [&](const Chunk& chunk) {
      std::vector<double> suffixes;
      for (auto group = static_cast<Group>(chunk.begin); group < chunk.end; ++group) {
        const auto length = static_cast<std::uint32_t>(bounds.split(Role::index, groups.weights(group), suffixes));
        records[group] = {set_size(bounds.how(), groups.weights(group)), static_cast<float>(suffixes[length]), group,
                          length, length == 0 ? 0 : groups.tokens(group)[length - 1]};
      }
    });
    std::ranges::stable_sort(records, {}, &Record::size);

    const std::size_t least_class = chunk_count(records.size(), most_size_classes);
    for (std::uint32_t i = 0; i < records.size(); ++i) {
      if (i == 0 || (i - class_starts.back() >= least_class && records[i].size > records[i - 1].size)) {
        class_starts.push_back(i);
        class_sizes.push_back(records[i].size);
      }
      class_of.push_back(static_cast<std::uint8_t>(class_sizes.size() - 1));
    }
    class_starts.push_back(static_cast<std::uint32_t>(records.size()));

    const auto each_posting = [&](const auto& post) {
      for (std::uint32_t i = 0; i < records.size(); ++i) {
        const auto tokens = groups.tokens(records[i].group);
        const auto weights = groups.weights(records[i].group);
        double rest = records[i].rest;
        for (std::uint32_t position = records[i].prefix_length; position-- > 0;) {
          post(tokens[position], Posting{i, position, weights[position], static_cast<float>(rest)});
          rest += combined(bounds.how(), weights[position], weights[position]) * (1 + slack);
        }
      }
    };
    lists = {on_this_thread, groups.sets().vocabulary_size, each_posting};
  }
};

/// One thread's search.
class alignas(64) Prober {
 public:
  Prober(const Sides& sides, const Index& index, const Bounds& bounds, const Measure& measure, float threshold)
      : sides_(sides), index_(index), bounds_(bounds), measure_(measure), threshold_(threshold) {}

  void probe(Group query, std::vector<Hit>& hits) {
    const DistinctSets& queries = sides_.queries();
    const double size = set_size(bounds_.how(), queries.weights(query));
    const std::size_t prefix_length = bounds_.split(Role::query, queries.weights(query), suffixes_);
    if (prefix_length == 0) {
      return;
    }
    bounds_.require(size, index_.class_sizes, required_);
    count_prefixes(queries.tokens(query).first(prefix_length), queries.weights(query));
    spread_.assign(queries.sets(), queries.rows(query).front());
    finish_overlaps(queries.tokens(query)[prefix_length - 1], suffixes_[prefix_length]);

    scores_.resize(groups_.size());
    measure_.similarities(size, sizes_, overlaps_, scores_);
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      const auto score = static_cast<float>(scores_[i]);
      // A measure need not be symmetric, so in one table the later record is left to give the pair only if it scores
      // it as high.
      if (score >= threshold_ && (groups_[i] < sides_.end_for(query) || reversed(i, size) < score)) {
        hits.push_back({groups_[i], score});
      }
    }
  }

 private:
  static constexpr double pruned = -1;

  /// A record as of its last token that the query's prefix shares.
  struct Count {
    double overlap;
    std::uint32_t position;
    float rest;
  };

  /// The size filter: the first and the end of the records that are neither too small nor too large.
  [[nodiscard]] std::pair<std::uint32_t, std::uint32_t> fitting_records() const {
    const auto fits = [&](std::size_t i) {
      return bounds_.can_overlap(required_[i], suffixes_[0], index_.records[index_.class_starts[i + 1] - 1].size);
    };
    std::size_t first = 0;
    std::size_t end = required_.size();
    while (first < end && !fits(first)) {
      ++first;
    }
    while (first < end && !fits(end - 1)) {
      --end;
    }
    return {index_.class_starts[first], index_.class_starts[end]};
  }

  void count_prefixes(std::span<const Token> prefix, std::span<const float> weights) {
    counts_.resize(index_.records.size(), Count{0, 0, 0});
    met_.clear();
    const auto [first, end] = fitting_records();
    for (std::size_t i = 0; i < prefix.size(); ++i) {
      const auto list = index_.lists.of(prefix[i]);
      for (auto posting = std::ranges::lower_bound(list, first, {}, &Index::Posting::record);
           posting != list.end() && posting->record < end; ++posting) {
        Count& count = counts_[posting->record];
        if (count.overlap == pruned) {
          continue;
        }
        if (count.overlap == 0) {
          met_.push_back(posting->record);
        }
        const double overlap = count.overlap + combined(bounds_.how(), weights[i], posting->weight);
        const double missing = required_[index_.class_of[posting->record]] - overlap;
        count = {bounds_.can_overlap(missing, suffixes_[i + 1], posting->rest) ? overlap : pruned, posting->position,
                 posting->rest};
      }
    }
  }

  /// Sums go on in token order from where the prefixes left them, so they equal those of overlap.hpp to the bit.
  void finish_overlaps(Token prefix_end, double query_rest) {
    groups_.clear();
    sizes_.clear();
    overlaps_.clear();
    for (const std::uint32_t met : met_) {
      Count count = std::exchange(counts_[met], Count{0, 0, 0});
      if (count.overlap == pruned) {
        continue;
      }
      // What is shared and not yet counted lies beyond the prefix that ends first.
      const Index::Record& record = index_.records[met];
      const bool record_first = record.prefix_end <= prefix_end;
      if (!bounds_.can_overlap(required_[index_.class_of[met]] - count.overlap,
                               record_first ? suffixes_[0] : query_rest, record_first ? record.rest : count.rest)) {
        continue;
      }
      const auto tokens = sides_.records().tokens(record.group);
      const auto weights = sides_.records().weights(record.group);
      for (std::size_t i = record_first ? record.prefix_length : count.position + 1; i < tokens.size(); ++i) {
        count.overlap += combined(bounds_.how(), spread_.weight(tokens[i]), weights[i]);
      }
      groups_.push_back(record.group);
      sizes_.push_back(record.size);
      overlaps_.push_back(count.overlap);
    }
  }

  /// The score that a candidate, as the query, gives to this query.
  [[nodiscard]] float reversed(std::size_t candidate, double query_size) const {
    double score = 0;
    measure_.similarities(sizes_[candidate], {&query_size, 1}, {&overlaps_[candidate], 1}, {&score, 1});
    return static_cast<float>(score);
  }

  const Sides& sides_;
  const Index& index_;
  const Bounds& bounds_;
  const Measure& measure_;
  float threshold_;

  SpreadSet spread_;
  std::vector<double> suffixes_;
  std::vector<double> required_;
  Buffer<Count> counts_;
  std::vector<std::uint32_t> met_;
  // The candidates that passed every filter.
  std::vector<Group> groups_;
  std::vector<double> sizes_;
  std::vector<double> overlaps_;
  std::vector<double> scores_;
};

class PpJoin final : public Blocker {
 public:
  static std::vector<Option> options() {
    return {
        Option::plugin("tokenizer", Kind::tokenizer, "How a record is cut into tokens").by_default("word"),
        Option::plugin("weighting", Kind::weighting, "How tokens are weighted").by_default("binary"),
        Option::plugin("measure", Kind::measure, "The similarity of two records").by_default("cosine"),
        Option::number("tau", "The least similarity of a pair").range(0).by_default("0.2"),
    };
  }

  explicit PpJoin(const Options& options)
      : view_{options["tokenizer"], options["weighting"], options["measure"]}, tau_(options["tau"].as_number()) {}

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& /*request*/) const override {
    workspace.note(fmt::format("PPJoin: pairs with a similarity of at least {} by {}, {}, {}.", tau_,
                               workspace.describe(Kind::tokenizer, view_.tokenization.written()),
                               workspace.describe(Kind::weighting, view_.weighting),
                               workspace.describe(Kind::measure, view_.measure)));
    const Sides sides(
        workspace,
        [&](Side side, Role role) { return workspace.token_sets(view_.tokenization, view_.weighting, side, role); },
        workspace.plugin<Weighting>(view_.weighting)->symmetric());
    const auto unweighted = [](const DistinctSets& groups) {
      return std::ranges::all_of(groups.sets().values, [](float weight) { return weight == 1; });
    };
    const auto measure = workspace.plugin<Measure>(view_.measure);
    const Bounds bounds(*measure, tau_, unweighted(sides.queries()) && unweighted(sides.records()));
    const Index index(sides.records(), bounds);
    std::vector probers(worker_count(), Prober(sides, index, bounds, *measure, static_cast<float>(tau_)));
    return collect_pairs(workspace, "PPJoin", sides, [&](Group query, std::size_t worker, std::vector<Hit>& hits) {
      probers[worker].probe(query, hits);
    });
  }

 private:
  View view_;
  double tau_;
};

}  // namespace
}  // namespace shallowblocker::baselines

SHALLOWBLOCKER_PLUGIN(
    shallowblocker::baselines::PpJoin, "ppjoin",
    "PPJoin: every pair whose similarity reaches a threshold, by prefix, size and positional filters");
