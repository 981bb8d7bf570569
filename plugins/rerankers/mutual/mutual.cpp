#include <fmt/format.h>

#include <algorithm>

#include "advice.hpp"
#include "calibration.hpp"
#include "selection.hpp"
#include "shallowblocker/forecast.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reranker.hpp"
#include "similarities.hpp"

namespace shallowblocker::mutual {
namespace {

void give_scores(Pairs& pairs, const Evidence& evidence, std::span<const double> coefficients) {
  parallel_for(pairs.size(), 16384, [&](const Chunk& chunk) {
    std::vector<double> features(evidence.features());
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      evidence.read(i, features);
      pairs[i].score = Evidence::score(features, coefficients);
    }
  });
}

void keep_from(Pairs& pairs, double min_score) {
  std::erase_if(pairs, [least = static_cast<float>(min_score)](const Pair& pair) { return pair.score < least; });
}

class Mutual final : public Reranker {
 public:
  static std::vector<Option> options() {
    return {
        Option::group("views",
                      {
                          Option::plugin("tokenizer", Kind::tokenizer, "Cuts the text into tokens"),
                          Option::plugin("weighting", Kind::weighting, "Weighs them").by_default("tfidf"),
                          Option::plugin("measure", Kind::measure, "Compares two records").by_default("cosine"),
                          Option::number("weight", "The view's weight in the mean").above(0, 1e6).by_default("1"),
                      },
                      "The similarities whose mean scores a pair")
            .list()
            .by_default("[{tokenizer: {use: word, compounds: true}}, {tokenizer: {use: qgram, keep: letters}}]"),
        Option::number("temperature", "T: a rival whose similarity is this much lower counts 1/e as much")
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

  [[nodiscard]] Pairs rerank(Workspace& workspace, Pool& pool) const override {
    const double target = workspace.matches().empty() ? 0 : workspace.recall_target().value_or(0);
    const double width = std::max(options_["pool"].as_number(), 4 * workspace.k());
    Pairs pairs = target > 0 ? draw_for(target, workspace, pool, width) : pool.draw(width);

    Value settled = options_;
    {
      const Evidence evidence = weigh(workspace, pairs);
      std::vector<double> coefficients = evidence.plain_coefficients(options_["preference"].as_number());
      if (const Value& given = options_["coefficients"]; !given.is_null()) {
        std::ranges::transform(given.items(), coefficients.begin(), &Value::as_number);
      }
      if (!workspace.matches().empty()) {
        coefficients = calibrate(workspace, evidence, pairs, coefficients, settled);
      }
      give_scores(pairs, evidence, coefficients);
      if (settled["min_score"].is_null()) {
        advise_on_budget(workspace, pairs, width, evidence);
      }
    }

    if (const Value& min_score = settled["min_score"]; !min_score.is_null()) {
      keep_from(pairs, min_score.as_number());
    } else {
      const std::string& whose = options_["best_partner"].as_text();
      select(workspace, pairs,
             whose == "auto"  ? BestPartner::automatic
             : whose == "all" ? BestPartner::all
                              : BestPartner::none);
    }
    if (target > 0) {
      const auto known = static_cast<double>(workspace.matches().size());
      announce_forecast(workspace,
                        std::min(static_cast<double>(count_found(pairs, workspace.matches())),
                                 static_cast<double>(needed(workspace, target))) /
                            (known + 1),
                        static_cast<double>(pairs.size()), std::nullopt);
    }
    return pairs;
  }

 private:
  /// How many known matches a cut must keep for the target to hold. All of them, if they are too few to tell.
  [[nodiscard]] std::size_t needed(const Workspace& workspace, double target) const {
    const std::size_t known = workspace.matches().size();
    return std::max<std::size_t>(known - allowed_misses(known, target, options_["confidence"].as_number()).value_or(0),
                                 1);
  }

  /// A pool that holds enough known matches, if widening it helps.
  [[nodiscard]] Pairs draw_for(double target, Workspace& workspace, Pool& pool, double width) const {
    Pairs pairs = pool.draw(width);
    std::size_t found = count_found(pairs, workspace.matches());
    for (int widenings = 0; widenings < 2 && pool.adjustable() && found < needed(workspace, target); ++widenings) {
      width *= 4;
      workspace.note(fmt::format("The pool holds only {} of the {} known matches, so it is widened to k = {}.", found,
                                 workspace.matches().size(), width));
      pairs = pool.draw(width);
      if (const std::size_t before = std::exchange(found, count_found(pairs, workspace.matches())); found <= before) {
        break;
      }
    }
    warn_if_unsupported(workspace, target, options_["confidence"].as_number(), found);
    return pairs;
  }

  /// One view at a time, so that the token sets of only one are ever added to what memory holds.
  [[nodiscard]] Evidence weigh(Workspace& workspace, std::span<const Pair> pairs) const {
    std::vector<PluginRef> tokenizers;
    for (const Value& view : options_["views"].items()) {
      tokenizers.push_back(view["tokenizer"]);
    }
    std::vector<Buffer<float>> similarities;
    std::vector<double> weights;
    for (const Value& view : options_["views"].items()) {
      workspace.release(std::span(tokenizers).subspan(weights.size()));
      similarities.push_back(
          view_similarities(workspace, {view["tokenizer"], view["weighting"], view["measure"]}, pairs));
      weights.push_back(view["weight"].as_number());
    }
    workspace.release();
    return {workspace, pairs, std::move(similarities), std::move(weights), options_["temperature"].as_number()};
  }

  /// Learns the coefficients and, for a recall target, the cut, and writes both into `settled`.
  std::vector<double> calibrate(Workspace& workspace, const Evidence& evidence, std::span<const Pair> pairs,
                                const std::vector<double>& prior, Value& settled) const {
    const std::vector<std::size_t> found = find_matches(pairs, workspace.matches());
    const Calibration calibration(evidence, pairs.size(), found, prior, options_["learn"].as_boolean(),
                                  workspace.seed());
    Value coefficients = Value::list();
    for (const double coefficient : calibration.coefficients()) {
      coefficients.push_back(Value::number(coefficient));
    }
    settled.set("coefficients", coefficients);
    if (const std::optional<double> target = workspace.recall_target(); target && !found.empty()) {
      const float min_score = calibration.min_score_for(std::min(needed(workspace, *target), found.size()));
      settled.set("min_score", Value::number(min_score));
      workspace.note(
          fmt::format("Keeping the pairs that score at least {:.4f}, for a recall of {} with {:.0f}% confidence.",
                      min_score, *target, 100 * options_["confidence"].as_number()));
    }
    workspace.settle(Kind::reranker, settled.set("use", Value::text("mutual")));
    return calibration.coefficients();
  }

  Options options_;
};

}  // namespace
}  // namespace shallowblocker::mutual

SHALLOWBLOCKER_PLUGIN(shallowblocker::mutual::Mutual, "mutual",
                      "Keeps the pairs in which each record prefers the other to its other neighbours");
