#include "run/plan_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "config/view_join.hpp"
#include "core/phrases.hpp"
#include "run/workspace_state.hpp"

namespace shallowblocker {
namespace {

bool is_auto(const Value& value) { return !value.is_null() && value.as_text() == "auto"; }

std::uint64_t limit_of(const Value& value) {
  return value.is_null() || is_auto(value) ? unlimited : static_cast<std::uint64_t>(value.as_integer());
}

Direction direction_of(const Value& direction, std::span<const std::size_t> rows, const PlanRequest& request) {
  const bool from_b =
      is_auto(direction) ? rows.back() < rows.front() && request.each_of_a == 0 : direction.as_text() == "ba";
  return from_b && rows.size() == 2 ? Direction::ba : Direction::ab;
}

}  // namespace

Option plan_key() {
  const std::vector<Option> join{
      Option::choice("direction", {"auto", "ab", "ba"},
                     "ab looks up each record of A in B, ba the reverse, and auto each record of the smaller table")
          .by_default("auto"),
      Option::plugin("tokenizer", Kind::tokenizer, "Cuts a record, or the join's `columns`, into tokens"),
      Option::plugin("weighting", Kind::weighting, "Weighs the tokens"),
      Option::plugin("measure", Kind::measure, "Scores two records"),
      Option::number("tau", "The least score").range(0).by_default("0"),
      Option::number("tau_r", "The least share of a query's best score").range(0, 1).by_default("0"),
      Option::integer("k",
                      "The most records for a query, with no limit if left out; auto is the most that fit the budget")
          .range(0)
          .or_word("auto")
          .optional(),
      Option::integer("max_rank", "The most index entries that a query reads, rarest token first; exact if left out")
          .range(0)
          .optional(),
      Option::plugin("join", Kind::join, "The algorithm, if it is not the pipeline's").optional(),
  };
  return Option::group("plan", join, "The joins to run, in place of an optimizer").list().optional();
}

bool has_automatic_k(const Value& joins) {
  return std::ranges::any_of(joins.items(), [](const Value& join) { return is_auto(join["k"]); });
}

Plan resolve_plan(const Value& joins, const Workspace& workspace, const PlanRequest& request) {
  const std::array rows{workspace.rows(Side::a), workspace.rows(Side::b)};
  return resolve_plan(joins, std::span(rows).first(workspace.deduplicating() ? 1 : 2), request);
}

Plan resolve_plan(const Value& joins, std::span<const std::size_t> rows, const PlanRequest& request) {
  const auto rows_of = [&](Side side) { return side == Side::a ? rows.front() : rows.back(); };
  Plan plan;
  std::vector<std::size_t> automatic;
  std::size_t budget = pair_budget(request.k, std::ranges::min(rows));
  for (const Value& join : joins.items()) {
    const Direction direction = direction_of(join["direction"], rows, request);
    const Limits limits{join["tau"].as_number(), join["tau_r"].as_number(), limit_of(join["k"]),
                        limit_of(join["max_rank"])};
    if (is_auto(join["k"])) {
      automatic.push_back(plan.size());
    } else if (limits.k != unlimited) {
      const std::size_t each = std::min<std::uint64_t>(limits.k, rows_of(index_side(direction)));
      budget -= std::min(budget, each * rows_of(query_side(direction)));
    }
    plan.push_back({direction, {join["tokenizer"], join["weighting"], join["measure"]}, limits});
    if (const Value* own = join.find("join"); own != nullptr && !own->is_null()) {
      plan.back().view.measure.set("join", *own);
    }
  }
  // Equal shares of what the joins with a fixed k leave.
  for (const std::size_t position : automatic) {
    const std::size_t queries = std::max<std::size_t>(rows_of(query_side(plan[position].direction)), 1);
    plan[position].limits.k = std::max<std::size_t>(budget / automatic.size() / queries, 1);
  }
  return plan;
}

Value plan_value(const Plan& plan) {
  const auto limit = [](std::uint64_t most) {
    return most > std::numeric_limits<std::int64_t>::max() ? Value() : Value::integer(static_cast<std::int64_t>(most));
  };
  Value joins = Value::list();
  for (const PlannedJoin& join : plan) {
    // A measure's own option of that name is no map, as a checked plugin is.
    PluginRef measure = join.view.measure;
    const Value* named = measure.type() == Value::Type::map ? measure.find("join") : nullptr;
    const PluginRef own = named != nullptr && named->type() == Value::Type::map ? take_join(measure, {}) : PluginRef();
    joins.push_back(Value::map({{"direction", Value::text(join.direction == Direction::ab ? "ab" : "ba")},
                                {"tokenizer", join.view.tokenizer},
                                {"weighting", join.view.weighting},
                                {"measure", measure},
                                {"tau", Value::number(join.limits.min_similarity)},
                                {"tau_r", Value::number(join.limits.relative_threshold)},
                                {"k", limit(join.limits.k)},
                                {"max_rank", limit(join.limits.max_rank)},
                                {"join", own}}));
  }
  return joins;
}

std::string explain(const PlannedJoin& join, Workspace& workspace) {
  const std::array names{workspace.table(Side::a).name(), workspace.table(Side::b).name()};
  return explain(join, *workspace.state().setup.registry, std::span(names).first(workspace.deduplicating() ? 1 : 2));
}

std::string explain(const PlannedJoin& join, Registry& registry, std::span<const std::string> tables) {
  const auto name_of = [&](Side side) { return side == Side::a ? tables.front() : tables.back(); };
  const Limits& limits = join.limits;
  std::string kept = tables.size() == 1 ? "other record" : "record";
  if (limits.k == unlimited) {
    kept = "all " + kept + 's';
  } else {
    kept = limits.k == 1 ? "the best " + kept : "the " + counted(limits.k, "best " + kept);
  }
  if (tables.size() == 2) {
    kept += " of " + name_of(index_side(join.direction));
  }

  std::vector<std::string> conditions;
  if (limits.min_similarity > 0) {
    conditions.push_back(fmt::format("at least {:.3g}", limits.min_similarity));
  }
  if (limits.relative_threshold > 0) {
    conditions.push_back(fmt::format("at least {:.3g}% of its best score", limits.relative_threshold * 100));
  }
  if (!conditions.empty()) {
    kept += " with a score of " + listed(conditions, "and");
  } else if (limits.k == unlimited) {
    kept += " that share a token with it";
  }

  std::string sentence = fmt::format(
      "For each record of {}, keep {}. Score by {} on {} tokens with {} weights.", name_of(query_side(join.direction)),
      kept, registry.describe(Kind::measure, join.view.measure),
      registry.describe(Kind::tokenizer, join.view.tokenizer), registry.describe(Kind::weighting, join.view.weighting));
  if (limits.max_rank != unlimited) {
    sentence +=
        " Approximate: follow its rarest tokens to at most " + counted(limits.max_rank, "distinct record") + '.';
  }
  if (const PluginRef own = own_join(registry, join.view); !own.is_null()) {
    sentence += " Found by " + registry.describe(Kind::join, own) + '.';
  }
  return sentence;
}

PluginRef own_join(Registry& registry, const View& view) {
  PluginRef measure = registry.check(Kind::measure, view.measure);
  return take_join(measure, registry.type(Kind::measure, measure["use"]).options);
}

}  // namespace shallowblocker
