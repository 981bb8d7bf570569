#include "tables/reading/column_plan.hpp"

#include <algorithm>

#include "core/phrases.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker {
namespace {

bool has_column(const std::vector<PlannedColumn>& columns, const std::string& name) {
  return std::ranges::any_of(
      columns, [&](const PlannedColumn& column) { return lower_case(column.name) == lower_case(trimmed(name)); });
}

/// recordlinkage holds pairs as an index of two levels.
void add_index_of_pairs(ColumnPlan& plan, std::vector<PlannedColumn> levels) {
  if (levels.size() == 2 && !has_column(plan.columns, "a_id")) {
    levels[0].name = "a_id";
    levels[1].name = "b_id";
  }
  std::erase_if(levels, [](const PlannedColumn& level) { return level.name.empty(); });
  plan.columns.insert(plan.columns.begin(), levels.begin(), levels.end());
}

/// The index is never part of the text, so it is left out unless it may hold the ids.
void add_index(ColumnPlan& plan, const std::vector<PlannedColumn>& levels, const std::optional<std::string>& id) {
  std::vector<PlannedColumn>& columns = plan.columns;
  if (id) {
    const auto level = std::ranges::find_if(levels, [&](const PlannedColumn& each) { return has_column({each}, *id); });
    if (level != levels.end() && !has_column(columns, *id)) {
      columns.insert(columns.begin(), *level);
    }
    return;
  }
  const auto is_sure = [](const PlannedColumn& column) { return id_name(column.name) >= IdName::record_id; };
  if (levels.empty() || std::ranges::any_of(columns, is_sure)) {
    return;
  }
  PlannedColumn whole;
  for (const PlannedColumn& level : levels) {
    whole.name += (whole.name.empty() || level.name.empty() ? "" : ", ") + level.name;
    whole.sources.push_back(level.sources.front());
  }
  columns.insert(columns.begin(), whole);
  plan.starts_with_index = true;
}

/// The numbers that tell equal names apart depend on all of them.
bool has_distinct_names(const std::vector<PlannedColumn>& columns) {
  std::vector<std::string> names(columns.size());
  std::ranges::transform(columns, names.begin(), &PlannedColumn::name);
  make_names_distinct(names);
  return std::ranges::equal(names, columns, [&](const std::string& name, const PlannedColumn& column) {
    return name == column.name || (column.name.empty() && &column == &columns.front());
  });
}

bool has_all_needed(const std::vector<PlannedColumn>& columns, const Needs& needs) {
  const auto is_known = [&](const std::string& name) {
    return has_column(columns, name) || std::ranges::count(needs.from_folders, lower_case(name), lower_case) > 0;
  };
  return std::ranges::all_of(needs.columns, is_known) && std::ranges::all_of(needs.named, is_known) &&
         (!needs.id || needs.id == "none" || is_known(*needs.id));
}

}  // namespace

ColumnPlan plan_columns(const std::vector<std::string>& names, const std::vector<std::size_t>& index,
                        const Needs& needs) {
  const auto column_at = [&](std::size_t position) {
    return PlannedColumn{std::string(trimmed(names.at(position))), {position}};
  };
  ColumnPlan plan;
  for (std::size_t position = 0; position < names.size(); ++position) {
    if (std::ranges::count(index, position) == 0) {
      plan.columns.push_back(column_at(position));
    }
  }
  std::vector<PlannedColumn> levels(index.size());
  std::ranges::transform(index, levels.begin(), column_at);
  if (needs.content == Content::pairs) {
    add_index_of_pairs(plan, levels);
    return plan;
  }
  add_index(plan, levels, needs.id);

  const bool leaves_out = !needs.all_columns && has_distinct_names(plan.columns);
  // Some columns stay as blanks. The choice of the id asks which column is the first after any row index, and whether
  // it is the only one; and the error for an unknown name suggests another.
  const std::size_t names_kept = has_all_needed(plan.columns, needs) ? 3 : 100;
  std::vector<PlannedColumn> kept;
  for (std::size_t position = 0; position < plan.columns.size(); ++position) {
    PlannedColumn& column = plan.columns[position];
    const auto is_named = [&](const std::string& name) { return has_column({column}, name); };
    const bool may_be_id = (position == 0 && plan.starts_with_index) ||
                           (needs.id ? is_named(*needs.id) : id_name(column.name) != IdName::none);
    column.keeps_type = may_be_id || needs.all_columns;
    const bool is_excluded = std::ranges::any_of(needs.exclude, is_named);
    const bool is_compared = !is_excluded && (needs.columns.empty() || std::ranges::any_of(needs.columns, is_named));
    if (!leaves_out || may_be_id || is_compared || std::ranges::any_of(needs.named, is_named)) {
      kept.push_back(column);
    } else if (position < names_kept || is_excluded) {
      kept.push_back({column.name});
    }
  }
  plan.columns = std::move(kept);
  return plan;
}

}  // namespace shallowblocker
