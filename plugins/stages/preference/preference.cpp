#include <fmt/format.h>

#include <algorithm>

#include "calibration.hpp"
#include "scoring/options.hpp"

namespace shallowblocker::scoring {
namespace {

void give_scores(Candidates& pool, const PairFeatures& inputs, std::span<const double> coefficients) {
  pool.each_pair([&](PairBatch& batch) {
    std::vector<double> features(inputs.count());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      inputs.read(batch, i, features);
      batch.set_score(i, inputs.score(features, coefficients));
    }
  });
}

template <typename Number>
std::vector<Number> numbers_of(const Value& list) {
  std::vector<Number> numbers;
  for (const Value& item : list.items()) {
    numbers.push_back(static_cast<Number>(item.as_number()));
  }
  return numbers;
}

template <typename Number>
Value list_of(std::span<const Number> numbers) {
  Value list = Value::list();
  std::ranges::for_each(numbers, [&](double number) { list.push_back(Value::number(number)); });
  return list;
}

/// What the option `coefficients` calls the features after the views'.
std::vector<std::string> further_names(const PairFeatures& inputs) {
  std::vector<std::string> names;
  for (const auto& [name, is_there] : {std::pair{"vectors", inputs.similarity().has_vectors},
                                       {"evidence", inputs.similarity().has_evidence},
                                       {"groups", inputs.has_shared_partners()},
                                       {"preference_a", true},
                                       {"preference_b", true}}) {
    if (is_there) {
      names.emplace_back(name);
    }
  }
  return names;
}

/// A feature that has no coefficient counts for nothing.
std::vector<double> coefficients_in(const Value& named, const PairFeatures& inputs) {
  std::vector<double> coefficients = numbers_of<double>(named["views"]);
  if (coefficients.size() != inputs.similarity().views) {
    throw InputError(named.location(),
                     fmt::format("expected {} coefficients under 'views', one for each view, found {}",
                                 inputs.similarity().views, coefficients.size()));
  }
  const auto is_given = [&](const std::string& name) { return named.find(name) != nullptr && !named[name].is_null(); };
  if (is_given("vectors") && !inputs.similarity().has_vectors) {
    throw InputError(named.location(), "these were learned with vectors; give the records theirs");
  }
  for (const std::string& name : further_names(inputs)) {
    coefficients.push_back(is_given(name) ? named[name].as_number() : 0);
  }
  return coefficients;
}

Value named_coefficients(std::span<const double> coefficients, const PairFeatures& inputs) {
  std::size_t next = inputs.similarity().views;
  Value named = Value::map({{"views", list_of(coefficients.first(next))}});
  for (const std::string& name : further_names(inputs)) {
    named.set(name, Value::number(coefficients[next++]));
  }
  return named;
}

class Preference final : public Stage {
 public:
  static std::vector<Option> options() { return preference_options(); }

  explicit Preference(Options options) : options_(std::move(options)) {}

  [[nodiscard]] Labels labels() const override { return Labels::optional; }
  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"similarity"}, .reads_if_written = {"groups"}, .writes = {"estimate"}, .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    const bool has_target = pool.has_matches() && pool.recall_target();
    const PairFeatures inputs(pool, pool.require<Similarity>("similarity"), pool.read<Groups>("groups"));
    MatchEstimate estimate = inputs.estimate();
    std::vector<double> coefficients = options_["coefficients"].is_null()
                                           ? inputs.plain_coefficients(options_["preference"].as_number())
                                           : coefficients_in(options_["coefficients"], inputs);
    if (pool.has_matches()) {
      const Value learned = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
        const Calibration calibration(inputs, pairs, positions_found(pairs.pairs(), workspace.matches()), coefficients,
                                      options_["learn"].as_boolean(), workspace.seed());
        return Value::map({{"coefficients", named_coefficients(calibration.coefficients(), inputs)},
                           {"held_out", has_target ? list_of<float>(calibration.held_out()) : Value::list()}});
      });
      coefficients = coefficients_in(learned["coefficients"], inputs);
      estimate.held_out = numbers_of<float>(learned["held_out"]);
      pool.settle(Value(options_).set("use", Value::text("preference")).set("coefficients", learned["coefficients"]));
    }
    give_scores(pool, inputs, coefficients);
    pool.write("estimate", std::move(estimate));
  }

 private:
  Options options_;
};

}  // namespace
}  // namespace shallowblocker::scoring

SHALLOWBLOCKER_PLUGIN(
    shallowblocker::scoring::Preference, "preference",
    "Scores a pair by its similarity, and by how much each record prefers the other to its other neighbours");
