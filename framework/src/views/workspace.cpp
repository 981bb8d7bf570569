// The tables and settings of a Workspace. view_cache.cpp has what it makes of them, and execute.cpp runs plans.

#include "shallowblocker/workspace.hpp"

#include <algorithm>
#include <stdexcept>

#include "core/budget.hpp"
#include "core/phrases.hpp"
#include "tables/table_data.hpp"
#include "tables/text/grid.hpp"
#include "views/workspace_state.hpp"

namespace shallowblocker {

std::size_t require_named_column(const std::string& table, std::span<const std::string> columns, const Value& name) {
  auto found = std::ranges::find(columns, name.as_text());
  if (found == columns.end()) {
    found = std::ranges::find(columns, lower_case(name.as_text()), lower_case);
  }
  if (found == columns.end()) {
    constexpr std::size_t most_suggested = 100;
    throw InputError(name.location(),
                     table + " has no column " + in_quotes(name.as_text()) +
                         suggestion(name.as_text(), columns.first(std::min(columns.size(), most_suggested))));
  }
  return static_cast<std::size_t>(found - columns.begin());
}

std::unique_ptr<Workspace> make_workspace(WorkspaceSetup setup) {
  if (setup.tables.empty() || setup.tables.size() > 2) {
    throw std::invalid_argument("a run needs one table or two");
  }
  return std::make_unique<Workspace>(std::make_unique<Workspace::State>(Workspace::State{std::move(setup)}));
}

Workspace::Workspace(std::unique_ptr<State> state) : state_(std::move(state)) {}
Workspace::~Workspace() = default;

const Table& Workspace::table(Side side) const {
  return side == Side::a ? state_->setup.tables.front() : state_->setup.tables.back();
}

bool Workspace::deduplicating() const { return state_->setup.tables.size() == 1; }

std::size_t Workspace::column(Side side, const Value& name) const {
  return require_named_column(table(side).name(), table(side).columns(), name);
}

std::size_t Workspace::smaller_rows() const { return std::min(rows(Side::a), rows(Side::b)); }
std::uint64_t Workspace::seed() const { return state_->setup.seed; }
double Workspace::k() const { return state_->setup.k.value_or(default_k); }
bool Workspace::k_is_set() const { return state_->setup.k.has_value(); }
std::size_t Workspace::budget() const { return pair_budget(k(), smaller_rows()); }
std::span<const Pair> Workspace::matches() const { return state_->setup.matches; }
std::span<const Pair> Workspace::non_matches() const { return state_->setup.non_matches; }
const Answers& Workspace::answers() const { return *state_->setup.answers; }
std::optional<double> Workspace::recall_target() const { return state_->setup.recall; }

std::shared_ptr<const Plugin> Workspace::plugin(Kind kind, const PluginRef& ref) {
  return state_->setup.registry->instance(kind, ref);
}

std::string Workspace::describe(Kind kind, const PluginRef& ref) { return state_->setup.registry->describe(kind, ref); }

std::string Workspace::describe(const View& view) {
  return describe(Kind::tokenizer, view.tokenization.written()) + ", " + describe(Kind::weighting, view.weighting) +
         ", " + describe(Kind::measure, view.measure);
}

std::unique_ptr<Workspace> Workspace::subset(std::span<const Row> of_a, std::span<const Row> of_b) const {
  const WorkspaceSetup& whole = state_->setup;
  WorkspaceSetup setup{.tables = {some_rows(table(Side::a), of_a)},
                       .k = whole.k,
                       .seed = whole.seed,
                       .join = whole.join,
                       .registry = whole.registry,
                       .column_sides = whole.column_sides};
  if (!deduplicating()) {
    setup.tables.push_back(some_rows(table(Side::b), of_b));
  }
  return make_workspace(std::move(setup));
}

void Workspace::detail(const std::string& message) { state_->setup.log->listener->detail(message); }
void Workspace::note(const std::string& message) { state_->setup.log->listener->note(message); }
void Workspace::warn(const std::string& message) { state_->setup.log->listener->warn(message); }
void Workspace::record(const std::string& name, double figure) { state_->setup.log->figures[name] = figure; }

Progress Workspace::progress(const std::string& label, std::uint64_t steps) {
  return start_progress(*state_->setup.log->listener, label, steps);
}

}  // namespace shallowblocker
