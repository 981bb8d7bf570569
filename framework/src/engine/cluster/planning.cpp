// What the driver and the first tasks do with a pipeline, before there are any pairs.

#include <algorithm>
#include <array>

#include "engine/cluster/part_state.hpp"
#include "engine/job/job_pipeline.hpp"
#include "pipeline/named_columns.hpp"
#include "pipeline/plan_text.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "tables/read_table.hpp"
#include "tables/shared_ids.hpp"
#include "tables/table_data.hpp"
#include "tables/vectors/given_vectors.hpp"

namespace shallowblocker::engine::cluster {

Pipeline checked_pipeline(const Value& keys) { return check_pipeline(Document(Value(keys).erase(answered_rows_key))); }

PlannedJoin settled_join(const Value& join) { return written_join(join).join; }

Value checked_keys(const Job& job) {
  const Pipeline pipeline = pipeline_of(job);
  return with_whole_paths(*pipeline.registry, pipeline.keys);
}

Obstacles obstacles(const Value& keys) {
  const Pipeline pipeline = checked_pipeline(keys);
  Registry& registry = *pipeline.registry;
  Obstacles found;
  if (pipeline.labels(Kind::optimizer, pipeline.optimizer) == Labels::required) {
    found.needs_matches = registry.title(Kind::optimizer, pipeline.optimizer);
  }
  for (const StageStep& step : pipeline.steps) {
    if (step.declared.one_machine) {
      found.needs_all_pairs = registry.title(Kind::stage, step.ref);
    }
  }
  for (const PluginRef& stage : pipeline.stages) {
    if (pipeline.labels(Kind::stage, stage) == Labels::required) {
      found.needs_matches = registry.title(Kind::stage, stage);
    }
  }
  return found;
}

Roles roles(const Value& keys, Side side, std::span<const ColumnView> columns) {
  const Pipeline pipeline = checked_pipeline(keys);
  const std::string name = side == Side::a ? "a" : "b";
  ReadOptions options = pipeline.inputs.at(side == Side::a ? 0 : 1).options;
  options.partial = true;
  const auto [table, remarks] = table_from_columns(name, columns, options);
  Roles found{{table.columns().begin(), table.columns().end()},
              table.data().id_column,
              table.data().text_columns,
              {},
              {},
              remarks.messages};
  refuse_vectors_as_text(table, options);
  for (const auto& [column, marker] : table.data().kept_values()) {
    found.countries.push_back(found.names[column]);
  }
  for (const Value& wanted : columns_named_for(side, pipeline.named_columns)) {
    const std::size_t column = require_named_column(name, table.columns(), wanted);
    if (std::ranges::count(found.text, column) + std::ranges::count(found.named, column) == 0) {
      found.named.push_back(column);
    }
  }
  return found;
}

bool ids_recur(std::span<const ColumnView> table, std::span<const ColumnView> other) {
  ReadOptions options;
  options.partial = true;
  options.id = "none";
  return recurs_in(table_from_columns("a", table, options).table, 0, table_from_columns("b", other, options).table);
}

void check_excluded(const Value& keys, std::span<const std::vector<std::string>> names) {
  require_excluded_columns(checked_pipeline(keys), names);
}

SettledJoins settle_joins(const Value& keys, std::span<const std::size_t> rows, const PlanRequest& request) {
  const Pipeline pipeline = checked_pipeline(keys);
  const Plan plan = resolve_plan(pipeline.plan.value_or(std::vector<WrittenJoin>()), rows, request);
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
