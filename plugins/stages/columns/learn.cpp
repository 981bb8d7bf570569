#include "learn.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "key_joins.hpp"
#include "match_weights/fit.hpp"
#include "scoring/results.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::columns {
namespace {

/// A join on the telling columns runs if it adds this share to the pool's likely matches.
constexpr double least_added = 0.002;
/// In a large table even a try of those joins is slow, and is made only if strangers overtake this share of the
/// pairs whose evidence is this much above what makes a match likely.
constexpr double least_overtaken = 0.05;
constexpr double sure_margin = 6;
/// A master table may have no duplicates, and what is then taken for them are relatives, such as an album's songs.
/// Queries are not like those, so for an index the whole record keeps the greater say over a guess.
constexpr double most_for_index = 0.4;

/// The fields that say most and seldom differ in a match, until together they would single a record out. None if they
/// cannot.
std::vector<std::size_t> telling_fields(std::span<const Finding> findings, double rows) {
  std::vector<std::size_t> order(findings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t field) { return findings[field].weights.counts; });
  std::vector<std::size_t> telling;
  double rarity = 0;
  for (const std::size_t field : order) {
    const Finding& finding = findings[field];
    if (finding.close >= 0.5 && finding.weights.counts >= 0.5 && rarity < 1.3 * portable_log(rows)) {
      telling.push_back(field);
      rarity += finding.rarity * finding.present;
    }
  }
  std::ranges::sort(telling);
  return rarity > 0.7 * portable_log(rows) ? telling : std::vector<std::size_t>();
}

/// Whether strangers score higher than some of the sample's likely matches. If hardly any is overtaken in its query's
/// list, hardly any has been pushed out of it.
bool strangers_overtake(const Sample& sample, std::span<const float> evidence, double likely_from) {
  std::vector<float> best_stranger(sample.queries.size());
  for (std::size_t i = 0; i < sample.pairs.size(); ++i) {
    float& best = best_stranger[sample.number_of(sample.pairs[i])];
    best = evidence[i] < likely_from ? std::max(best, sample.pairs[i].score) : best;
  }
  double likely = 0;
  double overtaken = 1;
  for (std::size_t i = 0; i < sample.pairs.size(); ++i) {
    if (evidence[i] > likely_from + sure_margin) {
      ++likely;
      overtaken += sample.pairs[i].score < best_stranger[sample.number_of(sample.pairs[i])] ? 1 : 0;
    }
  }
  return overtaken > least_overtaken * likely;
}

/// Joins on the telling fields, if they find likely matches that the pool lacks. The fit learns from their pairs too.
Plan try_joins(Workspace& workspace, const Candidates& candidates, const Fields& fields, const Sample& sample,
               Fit& fit) {
  std::vector<Field> telling;
  double text_share = 0;
  for (const std::size_t field : telling_fields(fit.findings(), static_cast<double>(all_rows(candidates)))) {
    telling.push_back(fields.all[field]);
    text_share += fields.text_shares[field];
  }
  const double likely_from = portable_log(static_cast<double>(candidates.smaller_rows())) - 2;
  const bool is_large = all_rows(candidates) >= scoring::rows_of_large_tables;
  if (telling.empty() || (is_large && !strangers_overtake(sample, fit.evidence(), likely_from))) {
    return {};
  }
  KeyJoins joins(workspace, candidates, telling);
  const bool typed = std::ranges::any_of(telling, [](const Field& field) { return field.type != "text"; });
  // The joins on the whole record were nearly these, unless a flood took all of their places.
  const bool is_like_whole = text_share >= 0.6 && !typed;
  if (is_like_whole && !joins.has_floods()) {
    return {};
  }
  const bool is_deep =
      static_cast<double>(sample.pairs.size()) > 1.5 * candidates.k() * static_cast<double>(sample.queries.size());
  Plan planned = joins.plan(!(is_like_whole && is_deep));
  fit.add(joins.new_pairs(planned, sample));
  // A large table has many namesakes that look likely, and its joins are dear, so there only sure matches count.
  const auto counts = [&](float evidence) { return evidence > likely_from + (is_large ? sure_margin : 0); };
  const std::span<const float> evidence = fit.evidence();
  const auto added = static_cast<double>(std::ranges::count_if(evidence.subspan(sample.pairs.size()), counts));
  const double needed = least_added * static_cast<double>(std::ranges::count_if(evidence, counts)) + (is_large ? 1 : 0);
  // The values of a large group are common, so its pairs may not look likely until the graph has been followed.
  return (joins.has_floods() && !is_large) || added > needed ? planned : Plan();
}

/// Rows that differ only in columns that say nothing, such as a timestamp, are one large group, and their value is no
/// placeholder after all. Returns whether any was taken back.
bool take_back_placeholders(Fields& fields, std::span<const Finding> findings) {
  std::vector<std::string> counting;
  for (std::size_t field = 0; field < findings.size(); ++field) {
    for (const std::vector<std::string>& names : fields.all[field].names) {
      if (findings[field].weights.counts >= 1 && findings[field].weights.evidence.front() < -0.5) {
        counting.insert(counting.end(), names.begin(), names.end());
      }
    }
  }
  bool any = false;
  for (std::size_t field = 0; field < findings.size(); ++field) {
    const std::vector<std::string>& witnesses = fields.witnesses[field];
    if (!fields.all[field].missing.empty() && std::ranges::find_first_of(witnesses, counting) == witnesses.end()) {
      fields.all[field].missing.clear();
      any = true;
    }
  }
  return any;
}

/// Whether the field would change few pairs' evidence by much.
bool says_nothing(const Finding& finding) {
  return finding.weights.counts < 0.1 &&
         (finding.present < 0.01 || finding.weights.weight * finding.weights.evidence.front() > -0.5);
}

}  // namespace

Value learn(Workspace& workspace, std::span<const Pair> pool, const Candidates& candidates) {
  Model model;
  Model idle;
  const Sample sample(workspace, pool);
  Fields fields = find_fields(workspace, sample, all_rows(candidates));
  const bool one_column = std::ranges::all_of(
      std::array{Side::a, Side::b}, [&](Side side) { return workspace.table(side).text_columns().size() == 1; });
  if (one_column || fields.values_wander) {
    if (one_column && !fields.all.empty()) {
      model.joins = KeyJoins(workspace, candidates, fields.all).plan(false);
    }
    for (std::size_t field = 0; field < fields.all.size(); ++field) {
      idle.columns.push_back({fields.all[field], {.weight = fields.own_shares[field]}});
    }
  } else if (!fields.all.empty()) {
    const auto rows = static_cast<double>(std::max(candidates.rows(Side::a), candidates.rows(Side::b)));
    auto first = std::make_unique<Fit>(workspace, fields, sample, rows);
    const auto sound = take_back_placeholders(fields, first->findings())
                           ? std::make_unique<Fit>(workspace, fields, sample, rows)
                           : std::move(first);
    Fit& fit = *sound;
    model.joins = try_joins(workspace, candidates, fields, sample, fit);
    model.share = fit.share();
    if (candidates.learning_for_index() && fit.is_guess()) {
      model.share = std::min(model.share, most_for_index);
    }
    for (std::size_t field = 0; field < fields.all.size(); ++field) {
      if (const Finding& finding = fit.findings()[field]; says_nothing(finding) && fields.all[field].missing.empty()) {
        idle.columns.push_back({fields.all[field], finding.weights});
        workspace.forget(tokenizer_for({fields.all[field]}));
      } else {
        model.columns.push_back({fields.all[field], finding.weights});
      }
    }
    std::ranges::stable_sort(model.columns, std::greater(), [](const Column& each) { return each.weights.counts; });
  }
  Value placeholders = Value::map();
  for (const auto& [hash, text] : fields.placeholder_texts) {
    placeholders.set(hash, Value::text(text));
  }
  return Value::map({{"stage", model.to_plugin()},
                     {"idle", idle.to_plugin()},
                     {"placeholders", placeholders},
                     {"wander", Value::boolean(fields.values_wander)}});
}

}  // namespace shallowblocker::columns
