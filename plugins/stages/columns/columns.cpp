#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "account.hpp"
#include "learn.hpp"
#include "match_weights/reading.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/evidence.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::columns {
namespace {

constexpr std::size_t pairs_in_chunk = 4096;
/// Differences go together, as when someone has moved, so what they add up to against a pair is overstated.
constexpr double against = 0.1;
/// A column that says this much on average can stand in for the whole record.
constexpr double stands_alone = 1;

/// The features, while the columns are gone through.
struct Tally {
  Feature evidence;
  std::optional<Feature> alone;  ///< Made only if there are placeholders. Holds the two flags below.

  static constexpr unsigned has_placeholders = 1;
  static constexpr unsigned has_telling_values = 2;
};

/// Which records of each table have a placeholder in the field.
std::array<std::vector<bool>, 2> find_placeholders(Workspace& part, const Field& field, const Tokenization& unmasked) {
  std::array<std::vector<bool>, 2> found;
  for (const Side side : {Side::a, Side::b}) {
    const TokenCounts all = part.token_counts(unmasked, side);
    const TokenCounts real = part.token_counts(tokenizer_for({field}, true), side);
    for (Row row = 0; row < all.rows(); ++row) {
      found[side == Side::a ? 0 : 1].push_back(all.length(row) > real.length(row));
    }
  }
  return found;
}

/// For the values' parts, for whole values, and if there are placeholders, for whole values with those.
std::vector<Tokenization> tokenizations_of(const Field& field) {
  std::vector<Tokenization> all{tokenizer_for({field}), tokenizer_for({field}, true)};
  if (!field.missing.empty()) {
    Field unmasked = field;
    unmasked.missing.clear();
    all.push_back(tokenizer_for({unmasked}, true));
  }
  return all;
}

/// Adds what the column says to the tally, and writes it to `own` too.
void add_column(Candidates& pool, const Column& column, const Tally& tally, std::optional<Feature> own) {
  const std::vector<Tokenization> tokenizers = tokenizations_of(column.field);
  constexpr std::size_t whole_values = 1;
  const bool keeps_values = pool.is_read("paired");
  pool.compare(tokenizers, [&](Workspace& part, PairBatch& batch) {
    Reader reader(column.field, part, part);
    const MatchWeigher weigher(column.weights, reader.filled(), batch.size());
    const auto placeholders = tokenizers.size() > 2 ? find_placeholders(part, column.field, tokenizers[2])
                                                    : std::array<std::vector<bool>, 2>();
    const std::span<float> sums = batch[tally.evidence];
    parallel_for(batch.size(), pairs_in_chunk, [&](const Chunk& chunk) {
      std::array<Reading, pairs_in_chunk> readings;
      reader.read(batch.pairs().subspan(chunk.begin, chunk.end - chunk.begin), chunk.worker, readings);
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const Reading reading = readings[i - chunk.begin];
        const bool present = !is_missing(reading.similarity);
        if (present) {
          const float weight = weigher.evidence(reading);
          sums[i] = (is_missing(sums[i]) ? 0 : sums[i]) + weight;
          if (own) {
            batch[*own][i] = weight;
          }
        }
        if (tally.alone) {
          const bool both =
              !placeholders[0].empty() && placeholders[0][batch.pair(i).a] && placeholders[1][batch.pair(i).b];
          float& flags = batch[*tally.alone][i];
          flags = static_cast<float>(
              (is_missing(flags) ? 0 : static_cast<unsigned>(flags)) | (both ? Tally::has_placeholders : 0) |
              (present && column.weights.counts >= stands_alone ? Tally::has_telling_values : 0));
        }
      }
    });
    for (std::size_t i = 0; i < tokenizers.size(); ++i) {
      if (i != whole_values || !keeps_values) {
        part.forget(tokenizers[i]);
      }
    }
  });
}

/// Leaves each pair's evidence on the scale of a similarity: 0 says nothing, and 1 is a typical match.
void weigh_pairs(Candidates& pool, const Model& model) {
  const bool has_placeholders =
      std::ranges::any_of(model.columns, [](const Column& column) { return !column.field.missing.empty(); });
  const Tally tally{pool.feature("columns"),
                    has_placeholders ? std::optional(pool.feature("columns.alone")) : std::nullopt};
  double typical = 0;
  FieldFeatures kept;
  for (const Column& column : model.columns) {
    std::optional<Feature> own;
    if (pool.is_read("fields")) {
      own = pool.feature(fmt::format("fields.{}", kept.fields.size() + 1));
      kept.fields.push_back({column.field.label(), *own});
    }
    add_column(pool, column, tally, own);
    typical += column.weights.counts;
  }
  const double scale = std::max({typical, portable_log(static_cast<double>(all_rows(pool))), 1.0});
  pool.each_pair([&](PairBatch& batch) {
    for (float& evidence : batch[tally.evidence]) {
      evidence = std::clamp(static_cast<float>(evidence * (evidence < 0 ? against : 1) / scale), -1.0F, 2.0F);
    }
    // Shared placeholders make whole records look alike that are not.
    for (float& flags : tally.alone ? batch[*tally.alone] : std::span<float>()) {
      flags = flags == (Tally::has_placeholders | Tally::has_telling_values) ? 1 : 0;
    }
  });
  const double likely_from = portable_log(static_cast<double>(pool.smaller_rows())) / scale;
  pool.record("columns.likely_from", likely_from);
  pool.write("columns", Evidence{model.share, likely_from, tally.alone});
  pool.write("fields", std::move(kept));
}

class Columns final : public Stage {
 public:
  static std::vector<Option> options() { return Model::options(); }

  explicit Columns(Options options) : options_(std::move(options)), given_(Model::from(options_)) {}

  [[nodiscard]] Labels labels() const override { return learns() ? Labels::optional : Labels::unused; }

  [[nodiscard]] Declaration declare(const RunFacts& /*run*/) const override {
    Declaration declared{.writes = {"columns", "fields", "paired"}, .joins = given_.joins, .queries_apart = true};
    for (const Column& column : given_.columns) {
      std::ranges::move(tokenizations_of(column.field), std::back_inserter(declared.tokenizations));
    }
    return declared;
  }

  void run(Candidates& pool) const override {
    const bool is_read = pool.is_read("columns") || pool.is_read("fields");
    if (!is_read && !pool.pooled()) {
      pool.detail("No later stage chooses among the pairs, so their columns are not weighed.");
      return;
    }
    Model model = given_;
    std::vector<Column> idle;
    Value placeholders = Value::map();
    if (learns() && !pool.searching()) {
      const Value learned = pool.study(
          [&](Workspace& workspace, const PairBatch& batch) { return learn(workspace, batch.pairs(), pool); });
      pool.settle(learned["stage"]);
      model = Model::from(learned["stage"]);
      idle = Model::from(learned["idle"]).columns;
      placeholders = learned["placeholders"];
      if (learned["wander"].as_boolean()) {
        pool.note("Values wander between the columns, so whole records were compared.");
      }
    }
    for (const PlannedJoin& join : model.joins) {
      pool.detail(fmt::format("Added to the pool: the {} best for each record of {}{}, by {}", join.limits.k,
                              join.direction == Direction::ab ? 'A' : 'B',
                              join.copies_as_one ? ", copies taking one place" : "",
                              columns_named(join.view.tokenization)));
    }
    pool.add(model.joins);
    std::vector<scoring::PairedField> paired;
    for (const std::vector<Column>* some : {&model.columns, &idle}) {
      for (const Column& column : *some) {
        paired.push_back({tokenizer_for({column.field}, true), column.weights.weight});
      }
    }
    pool.write("paired", std::move(paired));
    if (!is_read) {
      return;
    }
    pool.record("columns.share", model.columns.empty() ? 0 : model.share);
    if (model.columns.empty()) {
      pool.write("columns", Evidence{.share = 0});
      pool.write("fields", FieldFeatures());
      return;
    }
    weigh_pairs(pool, model);
    if (!pool.searching()) {
      give_account(pool, model, idle, placeholders);
    }
  }

 private:
  [[nodiscard]] bool learns() const { return options_["learn"].as_boolean() && given_.columns.empty(); }

  static std::string columns_named(const Tokenization& tokenization) {
    const std::vector<Value>& names = tokenization.columns_of(Side::a);
    return names.empty() ? "the whole record" : Value::list(names).to_string();
  }

  Options options_;
  Model given_;
};

}  // namespace
}  // namespace shallowblocker::columns

SHALLOWBLOCKER_PLUGIN(shallowblocker::columns::Columns, "columns",
                      "Learns what each column says of a pair, and draws more pairs from the columns that matter");
