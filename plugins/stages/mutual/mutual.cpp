#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "advice.hpp"
#include "calibration.hpp"
#include "selection.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::mutual {
namespace {

void give_scores(Candidates& pool, const Evidence& evidence, std::span<const double> coefficients) {
  pool.each_pair([&](PairBatch& batch) {
    std::vector<double> features(evidence.features());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      evidence.read(batch, i, features);
      batch.set_score(i, Evidence::score(features, coefficients));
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
        Option::number("coefficients",
                       "What each view's similarity, then a's and b's preference, count in the score. "
                       "Left out: the views' weights, and `preference` twice. Known matches set them")
            .range(0, 1000)
            .list()
            .optional(),
        Option::boolean("learn", "Learn the coefficients from known matches, if there are any").by_default("true"),
        Option::number("confidence", "The probability with which a recall target holds on unseen matches")
            .range(0.5, 0.9999)
            .by_default("0.9"),
    };
  }

  explicit Mutual(Options options) : options_(std::move(options)) {
    const Value& coefficients = options_["coefficients"];
    const std::size_t expected = options_["views"].items().size() + 2;
    if (!coefficients.is_null() && coefficients.items().size() != expected) {
      throw InputError(coefficients.location(),
                       fmt::format("expected {} coefficients, one for each view and two more, found {}", expected,
                                   coefficients.items().size()));
    }
  }

  [[nodiscard]] Labels labels() const override { return Labels::optional; }

  void run(Candidates& pool) const override {
    const double target = pool.has_matches() ? pool.recall_target().value_or(0) : 0;
    const double width = std::max(options_["pool"].as_number(), 4 * pool.k());
    pool.draw(width);
    if (target > 0) {
      widen_for(target, pool, width);
    }

    const std::vector<Feature> similarities = compare(pool);
    std::vector<double> weights;
    for (const Value& view : options_["views"].items()) {
      weights.push_back(view["weight"].as_number());
    }
    const Evidence evidence(pool, similarities, weights, options_["temperature"].as_number(), width);
    std::vector<double> coefficients = options_["coefficients"].is_null()
                                           ? evidence.plain_coefficients(options_["preference"].as_number())
                                           : numbers_of(options_["coefficients"]);
    Value settled = options_;
    if (pool.has_matches()) {
      settled = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
        return calibrate(workspace, evidence, pairs, coefficients);
      });
      coefficients = numbers_of(settled["coefficients"]);
      pool.settle(settled);
    }
    give_scores(pool, evidence, coefficients);
    std::ranges::for_each(similarities, [&](Feature feature) { pool.forget(feature); });

    if (const Value& min_score = settled["min_score"]; !min_score.is_null()) {
      keep_from(pool, min_score.as_number());
    } else {
      advise_on_budget(pool, evidence);
      const std::string& whose = options_["best_partner"].as_text();
      select(pool, evidence.pairs(),
             whose == "auto"  ? BestPartner::automatic
             : whose == "all" ? BestPartner::all
                              : BestPartner::none);
    }
    if (target > 0) {
      forecast(target, pool);
    }
  }

 private:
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
        if (widenings == 2 || !pool.adjustable() || held >= needed(workspace, target) ||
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
    pool.compare({}, [&](Workspace& part, PairBatch& /*batch*/) { part.release(tokenizers); });
    std::vector<Feature> similarities;
    for (std::size_t i = 0; i < views.size(); ++i) {
      similarities.push_back(pool.feature(fmt::format("mutual.view{}", i + 1)));
      pool.compare(std::span(tokenizers).subspan(i, 1), [&](Workspace& part, PairBatch& batch) {
        view_similarities(part, {tokenizers[i], views[i]["weighting"], views[i]["measure"]}, batch.pairs(),
                          batch[similarities[i]]);
        part.release(std::span(tokenizers).subspan(i + 1));
      });
    }
    return similarities;
  }

  /// The stage with the learned coefficients and, for a recall target, the cut.
  [[nodiscard]] PluginRef calibrate(Workspace& workspace, const Evidence& evidence, const PairBatch& pairs,
                                    const std::vector<double>& prior) const {
    const std::vector<std::size_t> found = find_matches(pairs.pairs(), workspace.matches());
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
};

}  // namespace
}  // namespace shallowblocker::mutual

SHALLOWBLOCKER_PLUGIN(shallowblocker::mutual::Mutual, "mutual",
                      "Keeps the pairs in which each record prefers the other to its other neighbours");
