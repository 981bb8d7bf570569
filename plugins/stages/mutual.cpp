// The usual stages after the joins, under one name and with one set of options.

#include <fmt/format.h>

#include "scoring/options.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker::scoring {
namespace {

class Mutual final : public Stage {
 public:
  static std::vector<Option> options() {
    std::vector<Option> all{
        Option::choice("score", {"probability", "similarity"},
                       "What a pair's score is. Left out, it is `probability` with `k: auto`, and else `similarity`")
            .optional(),
        pool_size_option("pool"),
        Option::boolean("groups", "Allow for groups of more than two records, and for many that belong to one")
            .by_default("true")};
    for (const std::vector<Option>& more :
         {similarity_options(), preference_options(), probability_options(), cut_options()}) {
      all.insert(all.end(), more.begin(), more.end());
    }
    return all;
  }

  explicit Mutual(Options options) : options_(std::move(options)) {
    const std::size_t views = options_["views"].items().size();
    if (const Value& given = options_["coefficients"]; !given.is_null() && given["views"].items().size() != views) {
      throw InputError(given.location(),
                       fmt::format("expected {} coefficients under 'views', one for each view, found {}", views,
                                   given["views"].items().size()));
    }
  }

  [[nodiscard]] Labels labels() const override { return Labels::optional; }

  [[nodiscard]] Declaration declare(const RunFacts& run) const override {
    std::vector<PluginRef> parts{part("pool", {"confidence"}).set("k", options_["pool"]),
                                 part("similarity", {"views", "evidence", "first_view_from", "temperature"})};
    const Value& score = options_["score"];
    const bool by_probability =
        score.is_null() ? run.k_is_auto && options_["min_score"].is_null() : score.as_text() == "probability";
    if (options_["groups"].as_boolean()) {
      parts.push_back(part("groups", {}).set("spare_strangers", Value::boolean(by_probability)));
    }
    parts.push_back(part("preference", {"preference", "coefficients", "learn"}));
    if (by_probability) {
      parts.back().set("learn", Value::boolean(false));  // The model knows the plain score.
      parts.push_back(part("probability", {"roles", "fields", "flood", "correction", "model"})
                          .set("drop_hopeless", Value::boolean(options_["min_score"].is_null())));
    }
    parts.push_back(part("cut", {"best_partner", "min_score", "confidence"}));
    parts.push_back(part("advice", {}));
    return {.parts = std::move(parts), .queries_apart = true};
  }

  void run(Candidates& /*candidates*/) const override {}  // The parts have done it all.

 private:
  [[nodiscard]] PluginRef part(const char* name, std::initializer_list<const char*> shared) const {
    PluginRef ref = Value::map({{"use", Value::text(name)}});
    for (const char* option : shared) {
      ref.set(option, options_[option]);
    }
    return ref;
  }

  Options options_;
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(shallowblocker::scoring::Mutual, "mutual",
                      "Keeps the pairs in which each record prefers the other. It runs the stages pool, similarity, "
                      "groups, preference, probability, cut and advice");
