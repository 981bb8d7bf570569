#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "advice.hpp"
#include "calibration.hpp"
#include "selection.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::mutual {
namespace {

constexpr int most_widenings = 2;
constexpr double pool_for_each_k = 4;
/// `k: auto` widens no pool beyond this many pairs.
constexpr double widest_pool = 5e7;

void give_scores(Candidates& pool, const Evidence& evidence, std::span<const double> coefficients,
                 bool only_plausible) {
  pool.each_pair([&](PairBatch& batch) {
    std::vector<double> features(evidence.features());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      evidence.read(batch, i, features);
      batch.set_score(i, evidence.score(features, coefficients));
      if (only_plausible && !evidence.is_plausible(batch, i)) {
        batch.drop(i);
      }
    }
  });
}

void keep_from(Candidates& pool, double min_score) {
  pool.each_pair([least = static_cast<float>(min_score)](PairBatch& batch) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (batch.pair(i).score < least) {
        batch.drop(i);
      }
    }
  });
}

/// 0 for a cosine that any two records have, and missing if one has no vector.
Feature compare_vectors(Candidates& pool) {
  const Feature feature = pool.feature("mutual.vectors");
  const auto baseline = static_cast<float>(pool.figure("vectors.baseline").value_or(0));
  pool.compare({}, [&](Workspace& part, PairBatch& batch) {
    const RecordVectors& of_a = part.table(Side::a).vectors();
    const RecordVectors& of_b = part.table(Side::b).vectors();
    parallel_for(batch.size(), 4096, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const auto x = of_a.of(batch.pair(i).a);
        const auto y = of_b.of(batch.pair(i).b);
        const float cosine = RecordVectors::cosine(x, y);
        const bool lacks_one = cosine == 0 && RecordVectors::cosine(x, x) * RecordVectors::cosine(y, y) == 0;
        batch[feature][i] = lacks_one ? missing : std::max(cosine - baseline, 0.0F) / (1 - baseline);
      }
    });
  });
  return feature;
}

std::vector<double> numbers_of(const Value& list) {
  std::vector<double> numbers(list.items().size());
  std::ranges::transform(list.items(), numbers.begin(), &Value::as_number);
  return numbers;
}

class Mutual final : public Stage {
 public:
  static std::vector<Option> options() {
    return {
        Option::group(
            "views",
            {
                Option::plugin("tokenizer", Kind::tokenizer, "Cuts the record, or the view's `columns`, into tokens"),
                Option::plugin("weighting", Kind::weighting, "Weighs them").by_default("tfidf"),
                Option::plugin("measure", Kind::measure, "Compares two records").by_default("cosine"),
                Option::number("weight", "The view's weight in the mean").above(0, 1e6).by_default("1"),
            },
            "The similarities whose mean scores a pair; one on an empty cell is left out of it")
            .list()
            .by_default("[{tokenizer: {use: word, compounds: true}}, {tokenizer: {use: qgram, keep: letters}}]"),
        Option::text("evidence", "A feature of an earlier stage, such as `columns`, to be one more part of that mean")
            .optional(),
        Option::number("first_view_from",
                       "With this many rows in all, or more, and with `evidence`, the first view stands for the others")
            .range(0)
            .optional(),
        Option::boolean("groups", "Allow for groups of more than two records, and for many that belong to one")
            .by_default("false"),
        Option::number("temperature", "A rival whose similarity is this much lower counts 1/e as much")
            .range(0.015, 10)
            .by_default("0.1"),
        Option::number("preference", "How much the records' preference for each other counts beside their similarity")
            .range(0, 1000)
            .by_default("2"),
        Option::number("pool", "The k of the pool to choose from; it is never less than four times the pipeline's k")
            .above(0, 1e9)
            .by_default("40"),
        Option::choice(
            "best_partner", {"auto", "all", "none"},
            "Whose best pair is kept before all others, where the budget allows: the smaller table's records' and, if "
            "it takes no more than half of the budget, the larger one's; both tables'; or nobody's")
            .by_default("auto"),
        Option::number("min_score",
                       "Keep the pairs with at least this score, however many they are, in place of the budget. "
                       "A recall target sets it")
            .range(0, 1)
            .optional(),
        Option::number(
            "coefficients",
            "What each view's similarity, any vectors, `evidence` and `groups`, and a's and b's preference count in "
            "the score. Left out, they follow from the weights and `preference`. Known matches set them")
            .range(0, 1000)
            .list()
            .optional(),
        Option::boolean("learn", "Learn the coefficients from known matches, if there are any").by_default("true"),
        Option::number("confidence", "The probability with which a recall target holds on unseen matches")
            .range(0.5, 0.9999)
            .by_default("0.9"),
    };
  }

  explicit Mutual(Options options)
      : options_(std::move(options)),
        layout_{options_["views"].items().size(), !options_["evidence"].is_null(), options_["groups"].as_boolean()} {
    const Value& coefficients = options_["coefficients"];
    const std::size_t expected = layout_.views + 2;
    if (!coefficients.is_null() && coefficients.items().size() != expected &&
        coefficients.items().size() != layout_.features() && coefficients.items().size() != layout_.features() + 1) {
      throw InputError(coefficients.location(),
                       fmt::format("expected {} coefficients, one for each view and two more, found {}", expected,
                                   coefficients.items().size()));
    }
  }

  [[nodiscard]] Labels labels() const override { return Labels::optional; }
  [[nodiscard]] bool chooses_k() const override { return true; }

  [[nodiscard]] const void* extension(std::string_view name) const override {
    return name == queries_apart ? this : nullptr;
  }

  void run(Candidates& pool) const override {
    const double target = pool.has_matches() ? pool.recall_target().value_or(0) : 0;
    double width = std::max(options_["pool"].as_number(), pool_for_each_k * pool.k());
    pool.draw(width);
    if (target > 0) {
      widen_for(target, pool, width);
    }
    const bool automatic = pool.k_is_auto() && target == 0 && options_["min_score"].is_null();
    Evidence evidence = gather_evidence(pool);
    // Groups that fill the pool may be larger than it shows.
    for (int widenings = 0; automatic && pool.adjustable() && widenings < most_widenings; ++widenings) {
      const double wider = std::min(std::ceil(pool_for_each_k * fitting_k(pool, evidence)),
                                    widest_pool / static_cast<double>(pool.smaller_rows()));
      if (wider < 2 * width) {
        break;
      }
      pool.draw(width = wider);
      evidence = gather_evidence(pool);
    }

    advise_on_spelling(pool, evidence);

    std::vector<double> coefficients = prior_coefficients(evidence);
    Value settled = options_;
    if (pool.has_matches()) {
      settled = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
        return calibrate(workspace, evidence, pairs, coefficients);
      });
      coefficients = numbers_of(settled["coefficients"]);
      pool.settle(settled);
    }
    give_scores(pool, evidence, coefficients, automatic);
    evidence.forget(pool);
    pool.forget_values();

    if (const Value& min_score = settled["min_score"]; !min_score.is_null()) {
      keep_from(pool, min_score.as_number());
    } else if (!pool.for_each_of_a()) {
      advise_on_budget(pool, evidence);
      const std::string& whose = options_["best_partner"].as_text();
      const auto fitting =
          static_cast<std::size_t>(fitting_k(pool, evidence) * static_cast<double>(pool.smaller_rows()));
      select(pool, automatic ? pool.size() : evidence.pairs(), automatic ? fitting : pool.budget(),
             whose == "auto"  ? BestPartner::automatic
             : whose == "all" ? BestPartner::all
                              : BestPartner::none);
    }
    if (target > 0) {
      forecast(target, pool);
    }
  }

 private:
  [[nodiscard]] Evidence gather_evidence(Candidates& pool) const {
    std::vector<double> weights;
    for (const Value& view : options_["views"].items()) {
      weights.push_back(view["weight"].as_number());
    }
    std::vector<Feature> views = compare(pool);
    Evidence::Layout layout = layout_;
    if (const std::optional<double> share = pool.has_vectors() ? pool.figure("vectors.share") : std::nullopt) {
      weights.push_back(std::accumulate(weights.begin(), weights.end(), 0.0) * *share / (1 - *share));
      views.push_back(compare_vectors(pool));
      ++layout.views;
    }
    const double temperature = options_["temperature"].as_number();
    const std::string earlier = layout_.evidence ? options_["evidence"].as_text() : "";
    return {pool, Similarity(pool, views, weights, earlier, temperature), layout, temperature};
  }

  /// If they are given for the views and the preferences alone, the rest count for nothing.
  [[nodiscard]] std::vector<double> prior_coefficients(const Evidence& evidence) const {
    if (options_["coefficients"].is_null()) {
      return evidence.plain_coefficients(options_["preference"].as_number());
    }
    std::vector<double> coefficients = numbers_of(options_["coefficients"]);
    if (coefficients.size() > evidence.features()) {
      throw InputError(options_["coefficients"].location(), "these were learned with vectors; give the records theirs");
    }
    if (coefficients.size() <= layout_.features()) {
      coefficients.insert(coefficients.end() - 2, layout_.features() - coefficients.size(), 0);
      coefficients.insert(coefficients.begin() + static_cast<std::ptrdiff_t>(layout_.views),
                          evidence.features() - layout_.features(), 0);
    }
    return coefficients;
  }

  /// How many known matches a cut must keep for the target to hold. All of them, if they are too few to tell.
  [[nodiscard]] std::size_t needed(const Workspace& workspace, double target) const {
    const std::size_t known = workspace.matches().size();
    return std::max<std::size_t>(known - allowed_misses(known, target, options_["confidence"].as_number()).value_or(0),
                                 1);
  }

  /// Draws again until the pool holds enough known matches, while widening it helps.
  void widen_for(double target, Candidates& pool, double width) const {
    std::int64_t found = -1;
    for (int widenings = 0;; ++widenings) {
      const Value verdict = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
        const std::size_t held = count_found(pairs.pairs(), workspace.matches());
        if (widenings == most_widenings || !pool.adjustable() || held >= needed(workspace, target) ||
            std::cmp_less_equal(held, found)) {
          warn_if_unsupported(workspace, target, options_["confidence"].as_number(), held);
          return Value();
        }
        workspace.note(fmt::format("The pool holds only {} of the {} known matches, so it is widened to k = {}.", held,
                                   workspace.matches().size(), 4 * width));
        return Value::integer(static_cast<std::int64_t>(held));
      });
      if (verdict.is_null()) {
        return;
      }
      found = verdict.as_integer();
      pool.draw(width *= 4);
    }
  }

  /// One view at a time, so that the token sets of only one are ever added to what memory holds.
  [[nodiscard]] std::vector<Feature> compare(Candidates& pool) const {
    const std::vector<Value>& views = options_["views"].items();
    std::vector<PluginRef> tokenizers;
    std::ranges::transform(views, std::back_inserter(tokenizers), [](const Value& view) { return view["tokenizer"]; });
    tokenizers.resize(is_large(pool) ? 1 : views.size());
    pool.compare({}, [&](Workspace& part, PairBatch& /*batch*/) { part.release(tokenizers); });
    std::vector<Feature> similarities;
    for (std::size_t i = 0; i < tokenizers.size(); ++i) {
      similarities.push_back(pool.feature(fmt::format("mutual.view{}", i + 1)));
      pool.compare(std::span(tokenizers).subspan(i, 1), [&](Workspace& part, PairBatch& batch) {
        view_similarities(part, {tokenizers[i], views[i]["weighting"], views[i]["measure"]}, batch.pairs(),
                          batch[similarities[i]]);
        part.release(std::span(tokenizers).subspan(i + 1));
      });
    }
    similarities.resize(views.size(), similarities.front());
    return similarities;
  }

  [[nodiscard]] bool is_large(Candidates& pool) const {
    const Value& least = options_["first_view_from"];
    const std::size_t rows = pool.rows(Side::a) + (pool.deduplicating() ? 0 : pool.rows(Side::b));
    return !least.is_null() && static_cast<double>(rows) >= least.as_number() && layout_.evidence &&
           pool.find_feature(options_["evidence"].as_text());
  }

  /// The stage with the learned coefficients and, for a recall target, the cut.
  [[nodiscard]] PluginRef calibrate(Workspace& workspace, const Evidence& evidence, const PairBatch& pairs,
                                    const std::vector<double>& prior) const {
    const std::vector<std::size_t> found = positions_found(pairs.pairs(), workspace.matches());
    const Calibration calibration(evidence, pairs, found, prior, options_["learn"].as_boolean(), workspace.seed());
    Value coefficients = Value::list();
    for (const double coefficient : calibration.coefficients()) {
      coefficients.push_back(Value::number(coefficient));
    }
    PluginRef settled = options_;
    settled.set("use", Value::text("mutual")).set("coefficients", coefficients);
    if (const std::optional<double> target = workspace.recall_target(); target && !found.empty()) {
      const float min_score = calibration.min_score_for(std::min(needed(workspace, *target), found.size()));
      settled.set("min_score", Value::number(min_score));
      workspace.note(
          fmt::format("Keeping the pairs that score at least {:.4f}, for a recall of {} with {:.0f}% confidence.",
                      min_score, *target, 100 * options_["confidence"].as_number()));
    }
    return settled;
  }

  void forecast(double target, Candidates& pool) const {
    std::ignore = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
      const std::size_t found = std::min(count_found(pairs.pairs(), workspace.matches()), needed(workspace, target));
      announce_forecast(workspace, static_cast<double>(found) / static_cast<double>(workspace.matches().size() + 1),
                        static_cast<double>(pairs.size()), std::nullopt);
      return Value();
    });
  }

  Options options_;
  Evidence::Layout layout_;
};

}  // namespace
}  // namespace shallowblocker::mutual

SHALLOWBLOCKER_PLUGIN(shallowblocker::mutual::Mutual, "mutual",
                      "Keeps the pairs in which each record prefers the other to its other neighbours");
