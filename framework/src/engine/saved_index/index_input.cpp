#include "engine/saved_index/index_input.hpp"

#include <algorithm>
#include <utility>

#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "tables/column_roles.hpp"

namespace shallowblocker::engine {
namespace {

bool has_whole_type(const TypedCells& typed, std::size_t column) {
  if (column >= typed.columns.size() || typed.columns[column].size() != 1) {
    return false;
  }
  const std::string_view format = typed.columns[column][0].front().type->format;
  return format.size() == 1 && std::string_view("cCsSiIlL").find(format) != std::string_view::npos;
}

}  // namespace

std::string some_names(std::vector<std::string> names) {
  constexpr std::size_t shown = 6;
  std::ranges::transform(names, names.begin(), [](const std::string& name) { return in_quotes(name); });
  if (const std::size_t count = names.size(); count > shown) {
    names.resize(shown - 1);
    names.push_back(std::to_string(count - names.size()) + " more");
  }
  return listed(names, "and");
}

IndexInput IndexInput::read(Job job, Pipeline pipeline, const saved::Snapshot* state, Listener& listener,
                            const std::atomic<bool>* cancel) {
  std::vector<std::size_t> whole_columns;
  if (!job.tables.empty() && job.tables.front().content) {
    job.tables.front().content = [&, content = job.tables.front().content](const Wanted& wanted) {
      InMemory all = content({wanted.id, {}});
      whole_columns = all.whole_numbers;
      return all;
    };
  }
  pipeline.truth_path.reset();
  if (state != nullptr && state->shape().id_column) {
    pipeline.inputs.at(0).options.usual_id = state->shape().columns[*state->shape().id_column];
  }
  JobInput::Read read = JobInput(job, pipeline).read(pipeline, true, listener, cancel);
  IndexInput input{read.given.front(), std::move(read.typed.front()), std::move(read.run.matches),
                   !pipeline.inputs.front().options.columns.empty()};
  const std::optional<std::size_t> id = input.table.data().id_column;
  input.whole_ids = !id || has_whole_type(input.typed, *id) || std::ranges::count(whole_columns, *id) > 0;
  input.chosen = input.chosen || (state != nullptr && !pipeline.inputs.front().options.exclude.empty());
  return input;
}

saved::Schema IndexInput::columns_with(const saved::Snapshot& state, const Pipeline& pipeline,
                                       Listener& listener) const {
  const saved::Schema& stored = state.manifest().schema;
  for (const Value& name : pipeline.rules.names[0]) {
    if (table.rows() > 0 && !find_column(table.columns(), name.as_text())) {
      throw InputError({table.name()}, "there is no column " + in_quotes(name.as_text()) + ", which a rule is about");
    }
  }
  saved::Schema wider = stored.extended_for(table, chosen);
  std::vector<std::string> lacking;
  std::vector<std::string> further;
  for (const std::size_t column : wider.text_columns) {
    if (column >= stored.columns.size()) {
      further.push_back(wider.columns[column]);
    } else if (!find_column(table.columns(), wider.columns[column])) {
      lacking.push_back(wider.columns[column]);
    }
  }
  if (!lacking.empty() && table.rows() > 0) {
    listener.warn(table.name() + " lacks " + some_names(lacking) + ", which the index compares" +
                  (further.empty() ? "" : "; if " + some_names(further) + " should stand for that, rename it"));
  } else if (!further.empty() && table.rows() > 0) {
    listener.warn(table.name() + " also has " + some_names(further) +
                  ", which the index has not learned from; it counts as text unless you --exclude it");
  }
  return wider;
}

}  // namespace shallowblocker::engine
