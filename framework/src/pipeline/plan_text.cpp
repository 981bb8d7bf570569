#include "pipeline/plan_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "core/budget.hpp"
#include "core/phrases.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {
namespace {

bool is_auto(const Value& value) { return !value.is_null() && value.as_text() == "auto"; }

std::uint64_t limit_of(const Value& value) {
  return value.is_null() || is_auto(value) ? unlimited : static_cast<std::uint64_t>(value.as_integer());
}

}  // namespace

WrittenJoin written_join(const Value& join) {
  return {
      {.direction = join["direction"].as_text() == "ba" ? Direction::ba : Direction::ab,
       .view = {join["tokenizer"], join["weighting"], join["measure"]},
       .limits = {join["tau"].as_number(), join["tau_r"].as_number(), limit_of(join["k"]), limit_of(join["max_rank"])},
       .algorithm = join["join"],
       .copies_as_one = !join["copies_as_one"].is_null() && join["copies_as_one"].as_boolean()},
      is_auto(join["direction"]),
      is_auto(join["k"])};
}

std::vector<WrittenJoin> written_joins(const Value& plan) {
  std::vector<WrittenJoin> joins;
  std::ranges::transform(plan.items(), std::back_inserter(joins), written_join);
  return joins;
}

Plan resolve_plan(std::span<const WrittenJoin> joins, std::span<const std::size_t> rows, const PlanRequest& request) {
  const auto rows_of = [&](Side side) { return side == Side::a ? rows.front() : rows.back(); };
  Plan plan;
  std::vector<std::size_t> automatic;
  std::size_t budget = pair_budget(request.k, std::ranges::min(rows));
  for (const WrittenJoin& written : joins) {
    PlannedJoin& join = plan.emplace_back(written.join);
    const bool from_b = written.direction_is_auto ? rows.back() < rows.front() && request.each_of_a == 0
                                                  : join.direction == Direction::ba;
    join.direction = from_b && rows.size() == 2 ? Direction::ba : Direction::ab;
    if (written.k_is_auto) {
      automatic.push_back(plan.size() - 1);
    } else if (join.limits.k != unlimited) {
      const std::size_t each = std::min<std::uint64_t>(join.limits.k, rows_of(index_side(join.direction)));
      budget -= std::min(budget, each * rows_of(query_side(join.direction)));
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
    joins.push_back(Value::map({{"direction", Value::text(join.direction == Direction::ab ? "ab" : "ba")},
                                {"tokenizer", join.view.tokenization.written()},
                                {"weighting", join.view.weighting},
                                {"measure", join.view.measure},
                                {"tau", Value::number(join.limits.min_similarity)},
                                {"tau_r", Value::number(join.limits.relative_threshold)},
                                {"k", limit(join.limits.k)},
                                {"max_rank", limit(join.limits.max_rank)},
                                {"join", join.algorithm},
                                {"copies_as_one", join.copies_as_one ? Value::boolean(true) : Value()}}));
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

  std::string sentence =
      fmt::format("For each record of {}, keep {}. Score by {} on {} tokens with {} weights.",
                  name_of(query_side(join.direction)), kept, registry.describe(Kind::measure, join.view.measure),
                  registry.describe(Kind::tokenizer, join.view.tokenization.written()),
                  registry.describe(Kind::weighting, join.view.weighting));
  if (limits.max_rank != unlimited) {
    sentence +=
        " Approximate: follow its rarest tokens to at most " + counted(limits.max_rank, "distinct record") + '.';
  }
  if (join.copies_as_one) {
    sentence += " Copies of a record take one place.";
  }
  if (!join.algorithm.is_null()) {
    sentence += " Found by " + registry.describe(Kind::join, join.algorithm) + '.';
  }
  return sentence;
}

}  // namespace shallowblocker
