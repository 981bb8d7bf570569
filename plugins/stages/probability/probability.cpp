#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <memory>
#include <numeric>

#include "context.hpp"
#include "doubts.hpp"
#include "learn.hpp"
#include "network.hpp"
#include "scoring/options.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::probability {
namespace {

/// By the screen's log odds: from here up a pair's columns are compared, and with `k: auto` it is kept in the pool.
constexpr float compared_from = -6.5F;
constexpr float pooled_from = -9;
/// The screen was trained on tables that are mostly rich in matches, and errs upwards on the pairs that it rejects.
constexpr float rejected_by = 3;
/// Tables differ more than those that the last network was trained on, so its correction is not taken in full.
constexpr float weight_in_table = 0.75F;
constexpr float weight_of_cut = 1.125F;
/// However much two records share, they may be relatives. So these are the most log odds before conflicts in fixed
/// columns.
constexpr float odds_against_relatives = 5.5F;
constexpr float surest = 14;
/// The log odds of a pair in a group are raised to no more than this, less its conflicts in fixed columns.
constexpr float surest_by_group = 7;

/// The result `inputs`, for training: a feature for each name in inputs.hpp, and one that marks near copies.
std::vector<Feature> input_features(Candidates& pool) {
  std::vector<Feature> features;
  std::vector<std::string> names(screen_names.begin(), screen_names.end());
  names.insert(names.end(), column_names.begin(), column_names.end());
  names.emplace_back("near_copy");
  if (pool.is_read("inputs")) {
    std::ranges::for_each(names, [&](const std::string& name) { features.push_back(pool.feature("inputs." + name)); });
    pool.write("inputs", std::move(names));
  }
  return features;
}

/// One run of the stage.
class Estimator {
 public:
  Estimator(Candidates& pool, const Networks& networks)
      : pool_(pool), networks_(networks), screen_(pool), log_odds_(pool.feature("screen")) {}

  /// Gives each pair its log odds.
  void estimate(std::span<const Field> fields, bool has_flood, bool drops) {
    const std::vector<Feature> inputs = input_features(pool_);
    screen(inputs, drops && inputs.empty() && !has_flood);
    const Compared compared = compare(fields, has_flood, inputs);
    if (pool_.searching()) {
      // Each query is judged alone, as likely as not to have a match.
      blend(compared, -0.7F, [&](const PairBatch& batch, std::size_t i) { return batch[compared.log_odds][i] - 0.7F; });
    } else {
      const auto has = [&](ColumnRole role) { return std::ranges::count(fields, role, &Field::role) > 0; };
      // A table without duplicates cannot show that they would have equal values, but those of people do.
      const float exactness = has(ColumnRole::given_name) && has(ColumnRole::surname) ? 1 : screen_.exactness();
      const Context context(pool_, compared, screen_);
      const bool in_one_table = pool_.deduplicating();
      blend(compared, context.log_matched(), [&](const PairBatch& batch, std::size_t i) {
        const float in_table = weight_of_cut * context.above_cut(batch, i) +
                               weight_in_table * networks_.in_table(context.inputs(batch, i));
        // In one table, the last network can take few duplicates for none, and many namesakes for duplicates.
        return in_one_table ? std::min(std::max(in_table, context.beyond_doubt(batch, i)),
                                       context.beyond_chance(batch, i, exactness))
                            : in_table;
      });
      trust_groups(compared, context.rows_of_a());
    }
  }

  /// The option `correction` that answers give, or null. It also writes the result `review`.
  Value learn_from_answers(std::span<const Field> fields, bool learns) {
    const bool asks = pool_.is_read("review");
    if (!asks && !(learns && (!pool_.facts().answers->empty() || pool_.has_matches()))) {
      return {};
    }
    std::shared_ptr<const Doubts> doubts;  // Only one machine asks, where the study runs in this process.
    Value learned = pool_.study([&](Workspace& part, const PairBatch& batch) {
      if (!asks && part.answers().empty() && part.non_matches().empty()) {
        return Value();
      }
      doubts =
          std::make_shared<Doubts>(part, batch, log_odds_, positions_to_correct(batch, false), reasons(part, fields));
      const std::optional<Correction> correction = learns ? doubts->correction(part.answers()) : std::nullopt;
      return correction ? correction->to_value() : Value();
    });
    if (asks) {
      pool_.write<std::shared_ptr<const Questioner>>("review", doubts);
    }
    return learned;
  }

  /// Applies any correction, and writes the result `weights` if it is read.
  void look_again(std::span<const Field> fields, const std::optional<Correction>& correction) {
    std::optional<scoring::Weights> weights;
    if (pool_.is_read("weights")) {
      weights = {weight_names(fields), prior_weight(std::ranges::max(pool_.facts().rows))};
      while (weights->of_columns.size() < fields.size()) {
        weights->of_columns.push_back(pool_.feature(fmt::format("weights.{}", weights->of_columns.size())));
      }
      weights->context = pool_.feature("weights.context");
      weights->correction = correction ? std::optional(pool_.feature("weights.correction")) : std::nullopt;
      pool_.write("weights", *weights);
    }
    if (!correction && !weights) {
      return;
    }
    pool_.compare(tokenizations_of(fields), [&](Workspace& part, PairBatch& batch) {
      const auto visit = [&](std::uint32_t i, std::span<const float> inputs, std::span<const float> of_fields) {
        const float change = correction && is_corrected(batch, i) ? (*correction)(inputs) : 0;
        if (weights) {
          for (std::size_t field = 0; field < fields.size(); ++field) {
            batch[weights->of_columns[field]][i] = of_fields[field];
          }
          batch[weights->context][i] =
              batch[log_odds_][i] - std::accumulate(of_fields.begin(), of_fields.end(), weights->prior);
          if (const std::optional<Feature> feature = weights->correction) {
            batch[*feature][i] = change;
          }
        }
        batch[log_odds_][i] += change;
      };
      reasons(part, fields)
          .visit(batch, log_odds_, positions_to_correct(batch, weights.has_value()),
                 {correction.has_value(), weights.has_value()}, visit);
      part.release();
    });
  }

  void set_scores() {
    pool_.each_pair([&](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        batch.set_score(i, quick_probability_of(std::min(batch[log_odds_][i], surest)));
      }
    });
  }

 private:
  [[nodiscard]] Reasons reasons(Workspace& part, std::span<const Field> fields) const {
    return {part, fields, screen_, networks_, std::ranges::max(pool_.facts().rows)};
  }

  /// Answers say nothing of the hopeless pairs, which `k: auto` drops before any is asked.
  [[nodiscard]] bool is_corrected(const PairBatch& batch, std::size_t i) const {
    return networks_.screen(screen_.of(batch, i)) >= pooled_from;
  }

  [[nodiscard]] Buffer<std::uint32_t> positions_to_correct(const PairBatch& batch, bool or_any_other) const {
    Buffer<std::uint8_t> is_taken(batch.size());
    parallel_for(batch.size(), 16384, [&](const Chunk& chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        is_taken[i] = or_any_other || is_corrected(batch, i) ? 1 : 0;
      }
    });
    Buffer<std::uint32_t> positions;
    for (std::uint32_t i = 0; i < batch.size(); ++i) {
      positions.insert(positions.end(), is_taken[i], i);
    }
    return positions;
  }

  void screen(std::span<const Feature> inputs, bool drops) {
    pool_.each_pair([&](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const auto known = screen_.of(batch, i);
        batch[log_odds_][i] = networks_.screen(known);
        for (std::size_t input = 0; !inputs.empty() && input < known.size(); ++input) {
          batch[inputs[input]][i] = known[input];
        }
        if (drops && batch[log_odds_][i] < pooled_from) {
          batch.drop(i);
        }
      }
    });
  }

  Compared compare(std::span<const Field> fields, bool has_flood, std::span<const Feature> inputs) {
    const Compared compared{pool_.feature("pair"), pool_.feature("odds"), pool_.feature("fixed_conflicts")};
    const std::size_t rows = std::ranges::max(pool_.facts().rows);
    pool_.compare(tokenizations_of(fields), [&](Workspace& part, PairBatch& batch) {
      const auto passes = [](float log_odds) { return log_odds >= compared_from; };
      Buffer<std::uint32_t> positions;
      for (std::uint32_t i = 0; i < batch.size(); ++i) {
        // The screen counts common values for little, and a flood makes its own common.
        if (has_flood || passes(batch[log_odds_][i])) {
          positions.push_back(i);
        }
      }
      const ColumnInputs columns(part, fields, screen_, rows);
      Comparer(part, fields).compare(batch.pairs(), positions, [&](std::size_t i, const Comparer::Compared& records) {
        const bool is_crowded = screen_.is_crowded(batch, i);
        const Likeness likeness = has_flood || is_crowded ? likeness_of(records.readings, fields) : Likeness::other;
        const bool is_of_flood = has_flood && likeness == Likeness::of_a_flood;
        if (!passes(batch[log_odds_][i]) && !is_of_flood) {
          return;
        }
        const ColumnInputs::Said said = columns.of(batch, i, records);
        std::array<float, pair_input_count> all;
        std::ranges::copy(said.inputs, std::copy_n(screen_.of(batch, i).begin(), screen_inputs_for_pair, all.begin()));
        const bool is_copy = is_of_flood || (likeness != Likeness::other && is_crowded);
        batch[compared.log_odds][i] = is_copy ? std::numeric_limits<float>::infinity() : networks_.pair(all);
        batch[compared.odds][i] = said.odds;
        batch[compared.fixed_conflicts][i] = said.fixed_conflicts;
        if (!inputs.empty()) {
          for (std::size_t input = 0; input < said.inputs.size(); ++input) {
            batch[inputs[screen_names.size() + input]][i] = said.inputs[input];
          }
          batch[inputs.back()][i] = is_copy ? 1 : 0;
        }
      });
      part.release();
    });
    return compared;
  }

  /// Puts the closer look in place of the screen's, but for the share of any vectors, of which it knows nothing.
  template <typename CloserLook>
  void blend(const Compared& compared, float prior, const CloserLook& closer_look) {
    const scoring::Similarity& similarity = screen_.similarity();
    const auto of_vectors = static_cast<float>(
        similarity.has_vectors ? similarity.weights[similarity.views] / (1.001 - similarity.evidence_share()) : 0);
    pool_.each_pair([&](PairBatch& batch) {
      for (std::size_t i = 0; i < batch.size(); ++i) {
        float& log_odds = batch[log_odds_][i];
        const float of_pair = batch[compared.log_odds][i];
        if (is_missing(of_pair)) {
          log_odds += prior - rejected_by;
        } else if (std::isinf(of_pair)) {
          log_odds = surest_by_group + static_cast<float>(similarity.of_records(batch, i));
        } else {
          float closer = closer_look(batch, i);
          if (similarity.has_vectors) {
            closer += of_vectors * (log_odds + prior - closer);
            const float lead = batch[similarity.parts[similarity.views]][i] - batch[similarity.parts.front()][i];
            closer += std::clamp(4 * of_vectors * (lead - 0.2F), 0.0F, 1.0F) * std::max(log_odds - closer, 0.0F);
          }
          const float conflicts = batch[compared.fixed_conflicts][i];
          closer = conflicts > 0 ? std::min(closer, odds_against_relatives - conflicts) : closer;
          // However unlikely they turn out, these pairs stay above the rejected ones, in the screen's order. In one
          // table they are many more, and must not add up to matches that are not there.
          const float rise = (log_odds - compared_from) * (pool_.deduplicating() ? 0.3F : 0.9F);
          log_odds = std::max(closer, prior + compared_from - rejected_by + std::min(rise, 6.0F));
        }
      }
    });
  }

  /// In a table where many records have several matches, the members of a group may have little in common but their
  /// other partners. There a pair is at least as likely as those make it.
  void trust_groups(const Compared& compared, double rows) {
    if (!screen_.has_groups()) {
      return;
    }
    const auto count_grouped = [&](RecordPairs& record) {
      record.fetch_ahead(log_odds_);
      const auto is_likely = [&](std::size_t i) { return record.batch[log_odds_][i] > 0; };
      const auto is_copy = [&](std::size_t i) { return std::isinf(record.batch[compared.log_odds][i]); };
      if (std::ranges::count_if(record.positions, is_likely) > 1 && std::ranges::none_of(record.positions, is_copy)) {
        ++record.totals[0];
      }
    };
    const double grouped = static_cast<double>(pool_.each_record(0, 1, count_grouped).totals[0]) / rows;
    const auto trust = static_cast<float>(std::clamp((grouped - 0.2) / 0.2, 0.0, 1.0));
    pool_.each_pair([&](PairBatch& batch) {
      for (std::size_t i = 0; trust > 0 && i < batch.size(); ++i) {
        const float conflicts = batch[compared.fixed_conflicts][i];
        const float least =
            std::min(screen_.group_odds(batch, i), is_missing(conflicts) ? -rejected_by : surest_by_group - conflicts);
        batch[log_odds_][i] += trust * std::max(least - batch[log_odds_][i], 0.0F);
      }
    });
  }

  Candidates& pool_;
  const Networks& networks_;
  ScreenInputs screen_;
  Feature log_odds_;
};

void tell_roles(Candidates& pool, std::span<const Field> fields) {
  std::vector<std::string> roles;
  for (const Field& field : fields) {
    if (const std::vector<Value>& names = field.values.columns_of(Side::a);
        field.role != ColumnRole::text && !names.empty()) {
      roles.push_back(fmt::format("{}: {}", names.front().as_text(), name_of(field.role)));
    }
  }
  if (!roles.empty()) {
    pool.detail(fmt::format("Roles of the columns: {}.", fmt::join(roles, ", ")));
  }
}

class Probability final : public Stage {
 public:
  static std::vector<Option> options() {
    std::vector<Option> all = scoring::probability_options();
    all.push_back(Option::boolean("drop_hopeless", "With `k: auto`, drop early the pairs that it would never keep")
                      .by_default("true"));
    return all;
  }

  explicit Probability(Options options) : options_(std::move(options)), given_(fields_from(options_["fields"])) {
    if (!options_["model"].is_null()) {
      own_networks_ = std::make_unique<Networks>(Networks::from_file(options_["model"].as_text()));
    }
  }

  [[nodiscard]] Labels labels() const override { return given_.empty() ? Labels::optional : Labels::unused; }

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    return {.reads = {"similarity"},
            .reads_if_written = {"groups", "paired", "words"},
            .writes = {"probability", "inputs", "weights", "review"},
            .tokenizations = tokenizations_of(given_),
            .queries_apart = true};
  }

  void run(Candidates& pool) const override {
    Options learned = given_.empty() ? learn(pool) : options_;
    const Value& flood = learned["flood"];
    const std::vector<Field> fields = given_.empty() ? fields_from(learned["fields"]) : given_;
    const bool has_flood = !flood.is_null() && flood.as_boolean();
    tell_roles(pool, fields);
    const bool drops = options_["drop_hopeless"].as_boolean() && pool.facts().k_is_auto && !pool.recall_target() &&
                       !pool.has_vectors() && pool.facts().min_score.value_or(1) > probability_of(pooled_from);
    Estimator estimator(pool, own_networks_ ? *own_networks_ : Networks::shipped());
    estimator.estimate(fields, has_flood, drops);
    if (const Value found =
            estimator.learn_from_answers(fields, learned["correction"].is_null() && !pool.facts().is_part);
        !found.is_null()) {
      pool.settle(learned.set("use", Value::text("probability")).set("correction", found));
    }
    const Value& correction = learned["correction"];
    estimator.look_again(fields,
                         correction.is_null() ? std::nullopt : std::optional(Correction(correction, fields.size())));
    estimator.set_scores();
    pool.write("probability", Probabilities{has_flood});
  }

 private:
  /// The options with what was learned.
  Options learn(Candidates& pool) const {
    const auto paired =
        pool.read<std::vector<scoring::PairedField>>("paired").value_or(std::vector<scoring::PairedField>());
    const auto similarity = pool.require<scoring::Similarity>("similarity");
    const Value learned = pool.study([&](Workspace& workspace, const PairBatch& pairs) {
      std::vector<Field> fields = fields_with_roles(workspace, paired, options_["roles"]);
      const bool has_flood = learn_shares(workspace, pairs, similarity, std::ranges::max(pool.facts().rows), fields);
      return Value::map({{"fields", fields_value(fields)}, {"flood", Value::boolean(has_flood)}});
    });
    Options settled = options_;
    settled.set("use", Value::text("probability")).set("fields", learned["fields"]).set("flood", learned["flood"]);
    pool.settle(settled);
    return settled;
  }

  Options options_;
  std::vector<Field> given_;
  std::unique_ptr<const Networks> own_networks_;
};

}  // namespace
}  // namespace shallowblocker::probability

SHALLOWBLOCKER_PLUGIN(shallowblocker::probability::Probability, "probability",
                      "Makes each pair's score the probability that it is a match, without labels");
