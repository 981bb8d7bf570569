// What the driver and the first tasks do with a pipeline, before there are any pairs.

#include <algorithm>
#include <array>

#include "engine/cluster/part_state.hpp"
#include "engine/parts/job_pipeline.hpp"
#include "run/named_columns.hpp"
#include "run/plan_text.hpp"
#include "run/saved_pipeline.hpp"
#include "run/stage_list.hpp"
#include "tables/read_table.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::engine::cluster {

Pipeline checked_pipeline(const Value& keys) { return check_pipeline(Document(keys)); }

PlannedJoin settled_join(const Value& join) {
  constexpr std::array<std::size_t, 2> any_rows{1, 1};
  return resolve_plan(Value::list({join}), any_rows, {1}).front();
}

Value checked_keys(const Job& job) {
  const Pipeline pipeline = pipeline_of(job);
  return with_whole_paths(*pipeline.registry, pipeline.keys);
}

Obstacles obstacles(const Value& keys) {
  const Pipeline pipeline = checked_pipeline(keys);
  Registry& registry = *pipeline.registry;
  Obstacles found;
  if (const PluginRef& optimizer = pipeline.keys["optimizer"];
      pipeline.labels(Kind::optimizer, optimizer) == Labels::required) {
    found.needs_matches = registry.title(Kind::optimizer, optimizer);
  }
  for (const PluginRef& stage : stage_list(pipeline.keys)) {
    if (is_reranker(registry, stage)) {
      found.needs_all_pairs = registry.title(Kind::stage, stage);
    }
    if (pipeline.labels(Kind::stage, stage) == Labels::required) {
      found.needs_matches = registry.title(Kind::stage, stage);
    }
  }
  return found;
}

Roles roles(const Value& keys, Side side, std::span<const ColumnView> columns) {
  const Pipeline pipeline = checked_pipeline(keys);
  const std::string name = side == Side::a ? "a" : "b";
  ReadOptions options = read_options(pipeline.keys["input"][name]);
  options.partial = true;
  const auto [table, remarks] = table_from_columns(name, columns, options);
  Roles found{{table.columns().begin(), table.columns().end()},
              table.data().id_column,
              table.data().text_columns,
              {},
              remarks.warnings};
  for (const Value& wanted : columns_named_for(side, pipeline.named_columns)) {
    const std::size_t column = require_named_column(name, table.columns(), wanted);
    if (std::ranges::count(found.text, column) + std::ranges::count(found.named, column) == 0) {
      found.named.push_back(column);
    }
  }
  return found;
}

void check_excluded(const Value& keys, std::span<const std::vector<std::string>> names) {
  require_excluded_columns(keys, names);
}

SettledJoins settle_joins(const Value& keys, std::span<const std::size_t> rows, const PlanRequest& request) {
  const Pipeline pipeline = checked_pipeline(keys);
  const Plan plan = resolve_plan(pipeline.keys["plan"], rows, request);
  const std::array<std::string, 2> names{"a", "b"};
  SettledJoins settled{plan_value(plan), {}};
  for (const PlannedJoin& join : plan) {
    settled.sentences.push_back(explain(join, *pipeline.registry, std::span(names).first(rows.size())));
  }
  return settled;
}

std::string saved_plan(const Value& keys, const Value& joins, const std::vector<PluginRef>& stages) {
  const Pipeline pipeline = checked_pipeline(keys);
  Settled settled{.stages = stages};
  std::ranges::transform(joins.items(), std::back_inserter(settled.plan), settled_join);
  return saved_pipeline_text(*pipeline.registry, settled_pipeline(pipeline, settled), "-");
}

}  // namespace shallowblocker::engine::cluster
