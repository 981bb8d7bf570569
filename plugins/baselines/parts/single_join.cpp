#include "parts/single_join.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "parts/probing.hpp"
#include "shallowblocker/overlap.hpp"

namespace shallowblocker::baselines {
namespace {

/// Tuning looks no further for a match than this rank.
constexpr std::uint64_t most_tuned_k = 4096;
constexpr std::size_t ranked_at_once = 1024;

const char* option_name(Dial dial) { return dial == Dial::threshold ? "tau" : "k"; }

Limits limits_at(Dial dial, double setting) {
  return dial == Dial::threshold ? Limits{.min_similarity = setting}
                                 : Limits{.k = static_cast<std::uint64_t>(std::min(setting, 0x1p32))};
}

Pairs run_join(Workspace& workspace, const View& view, Dial dial, double setting) {
  workspace.note(fmt::format("{} by {}.",
                             dial == Dial::threshold
                                 ? fmt::format("tau-join: pairs with a similarity of at least {:.4g}", setting)
                                 : fmt::format("k-join: each query's {} nearest", setting),
                             workspace.describe(view)));
  return workspace.execute({{cheaper_direction(workspace), view, limits_at(dial, setting)}});
}

/// A known match as one of its records looks for the other.
struct Lookup {
  Row query;
  Hit wanted;
  std::size_t match;
};

class JoinTuning final : public Tuning {
 public:
  JoinTuning(Workspace& workspace, View view, Dial dial)
      : workspace_(workspace), view_(std::move(view)), dial_(dial), direction_(cheaper_direction(workspace)) {}

  [[nodiscard]] Dial dial() const override { return dial_; }
  [[nodiscard]] double loosest() const override { return dial_ == Dial::threshold ? 0 : most_tuned_k; }

  std::vector<std::optional<double>> needs(std::span<const Pair> matches) override {
    const std::vector<Lookup> lookups = score(matches);
    std::vector<std::optional<double>> needed(matches.size());
    if (dial_ == Dial::threshold) {
      for (const Lookup& lookup : lookups) {
        needed[lookup.match] = std::max<double>(needed[lookup.match].value_or(0), lookup.wanted.score);
      }
    } else {
      for (std::size_t first = 0; first < lookups.size(); first += ranked_at_once) {
        rank(std::span(lookups).subspan(first, std::min(ranked_at_once, lookups.size() - first)), needed);
      }
    }
    return needed;
  }

  std::vector<double> estimate_pairs(std::span<const double> settings) override {
    // In one table a threshold finds each pair from both sides, and k finds from none to all of them twice.
    const double pairs_per_hit = !workspace_.deduplicating() ? 1 : dial_ == Dial::threshold ? 0.5 : 0.75;
    const auto count = [&](std::span<const Row> rows, std::span<double> counts) {
      const Neighbours found = index().search({rows, limits_at(dial_, settings[counts.size() - 1])});
      for (std::size_t setting = 0; setting < counts.size(); ++setting) {
        const Limits limits = limits_at(dial_, settings[setting]);
        for (std::size_t i = 0; i < found.size(); ++i) {
          const auto hits = found.of(i);
          const auto end =
              std::ranges::partition_point(hits, [&](const Hit& hit) { return hit.score >= limits.least_score(0); });
          counts[setting] += pairs_per_hit * static_cast<double>(std::min<std::uint64_t>(end - hits.begin(), limits.k));
        }
      }
    };
    std::vector<double> pairs =
        sample_pairs(workspace_.seed(), workspace_.rows(query_side(direction_)), settings.size(), count);
    index_.reset();
    return pairs;
  }

  [[nodiscard]] Options options(double setting) const override {
    return Value::map(
        {{option_name(dial_),
          dial_ == Dial::threshold ? Value::number(setting) : Value::integer(static_cast<std::int64_t>(setting))}});
  }

  Pairs block(double setting) override {
    workspace_.release({&view_.tokenization, 1});
    return run_join(workspace_, view_, dial_, setting);
  }

 private:
  JoinIndex& index() {
    if (!index_) {
      index_ = workspace_.index(direction_, view_);
    }
    return *index_;
  }

  /// The matches that share a token, by query, with the scores that the join gives them.
  std::vector<Lookup> score(std::span<const Pair> matches) {
    std::vector<Lookup> lookups;
    for (std::size_t i = 0; i < matches.size(); ++i) {
      if (direction_ == Direction::ab) {
        lookups.push_back({matches[i].a, {matches[i].b, 0}, i});
      }
      if (direction_ == Direction::ba || workspace_.deduplicating()) {
        lookups.push_back({matches[i].b, {matches[i].a, 0}, i});
      }
    }
    std::ranges::sort(lookups, {}, &Lookup::query);

    const auto queries =
        workspace_.token_sets(view_.tokenization, view_.weighting, query_side(direction_), Role::query);
    const auto records =
        workspace_.token_sets(view_.tokenization, view_.weighting, index_side(direction_), Role::index);
    const auto measure = workspace_.plugin<Measure>(view_.measure);
    const Combine how = measure->combine();
    SpreadSet spread;
    for (Lookup& lookup : lookups) {
      spread.assign(queries, lookup.query);
      const auto weights = records.values_of(lookup.wanted.row);
      if (const double overlap = spread.overlap(how, records.tokens_of(lookup.wanted.row), weights); overlap > 0) {
        const double size = set_size(how, weights);
        double similarity = 0;
        measure->similarities(set_size(how, queries.values_of(lookup.query)), {&size, 1}, {&overlap, 1},
                              {&similarity, 1});
        lookup.wanted.score = static_cast<float>(similarity);
      }
    }
    std::erase_if(lookups, [](const Lookup& lookup) { return lookup.wanted.score <= 0; });
    return lookups;
  }

  void rank(std::span<const Lookup> lookups, std::vector<std::optional<double>>& ranks) {
    std::vector<Row> queries;
    std::vector<float> floors;
    for (const Lookup& lookup : lookups) {
      if (queries.empty() || queries.back() != lookup.query) {
        queries.push_back(lookup.query);
        floors.push_back(lookup.wanted.score);
      }
      floors.back() = std::min(floors.back(), lookup.wanted.score);
    }
    const Neighbours found = index().search({queries, {.k = most_tuned_k}, floors});
    for (const Lookup& lookup : lookups) {
      const auto hits = found.of(std::ranges::lower_bound(queries, lookup.query) - queries.begin());
      if (const auto hit = std::ranges::find(hits, lookup.wanted.row, &Hit::row); hit != hits.end()) {
        const auto position = static_cast<double>(hit - hits.begin() + 1);
        ranks[lookup.match] = std::min(ranks[lookup.match].value_or(position), position);
      }
    }
  }

  Workspace& workspace_;
  View view_;
  Dial dial_;
  Direction direction_;
  std::shared_ptr<JoinIndex> index_;  ///< Held from needs() to estimate_pairs().
};

}  // namespace

std::vector<Option> SingleJoin::options_with(const Option& condition) {
  return {
      Option::plugin("tokenizer", Kind::tokenizer, "How a record is cut into tokens").by_default("word"),
      Option::plugin("weighting", Kind::weighting, "How tokens are weighted").by_default("tfidf"),
      Option::plugin("measure", Kind::measure, "The similarity of two records").by_default("cosine"),
      condition,
  };
}

SingleJoin::SingleJoin(const Options& options, Dial dial)
    : view_{options["tokenizer"], options["weighting"], options["measure"]},
      dial_(dial),
      setting_(options[option_name(dial)]) {}

Pairs SingleJoin::block(Workspace& workspace, const BlockRequest& request) const {
  const bool by_budget = setting_.as_text() == "auto";
  return run_join(workspace, view_, dial_, by_budget ? std::ceil(request.k) : setting_.as_number());
}

std::vector<std::unique_ptr<Tuning>> SingleJoin::prepare(Workspace& workspace) const {
  std::vector<std::unique_ptr<Tuning>> tunings;
  tunings.push_back(std::make_unique<JoinTuning>(workspace, view_, dial_));
  return tunings;
}

}  // namespace shallowblocker::baselines
