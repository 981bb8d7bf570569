#include "engine/parts/index_input.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "core/phrases.hpp"
#include "engine/parts/job_input.hpp"
#include "engine/parts/job_pipeline.hpp"
#include "formats/column_names.hpp"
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

std::string some_names(std::vector<std::string> names) {
  constexpr std::size_t shown = 6;
  std::ranges::transform(names, names.begin(), [](const std::string& name) { return in_quotes(name); });
  if (const std::size_t count = names.size(); count > shown) {
    names.resize(shown - 1);
    names.push_back(std::to_string(count - names.size()) + " more");
  }
  return listed(names, "and");
}

}  // namespace

std::optional<std::int64_t> whole_number(std::string_view id) {
  std::int64_t number = 0;
  std::from_chars(id.data(), id.data() + id.size(), number);
  return std::to_string(number) == id ? std::optional(number) : std::nullopt;
}

IndexInput IndexInput::read(Job job, Pipeline pipeline, const saved::Snapshot* state, Monitor& monitor,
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
  JobInput::Read read = JobInput(job, pipeline).read(pipeline, true, monitor, cancel);
  IndexInput input{read.given.front(), std::move(read.typed.front()), std::move(read.run.matches),
                   !pipeline.inputs.front().options.columns.empty()};
  const std::optional<std::size_t> id = input.table.data().id_column;
  input.whole_ids = !id || has_whole_type(input.typed, *id) || std::ranges::count(whole_columns, *id) > 0;
  input.chosen = input.chosen || (state != nullptr && !pipeline.inputs.front().options.exclude.empty());
  return input;
}

saved::Schema IndexInput::columns_with(const saved::Snapshot& state, const Pipeline& pipeline, Monitor& monitor) const {
  const saved::Schema& stored = state.manifest().schema;
  for (const Value& name : pipeline.rule_columns[0]) {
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
    monitor.warn(table.name() + " lacks " + some_names(lacking) + ", which the index compares" +
                 (further.empty() ? "" : "; if " + some_names(further) + " should stand for that, rename it"));
  } else if (!further.empty() && table.rows() > 0) {
    monitor.warn(table.name() + " also has " + some_names(further) +
                 ", which the index has not learned from; it counts as text unless you --exclude it");
  }
  return wider;
}

std::vector<std::string> listed_ids(const Job& job, const saved::Snapshot& state, const std::atomic<bool>* cancel) {
  Pipeline pipeline = pipeline_of(job);
  ReadOptions& options = pipeline.inputs.at(0).options;
  const std::optional<std::string> named = std::exchange(options.id, "none");
  options.header = options.header.value_or(false);
  options.missing.emplace();
  options.partial = true;
  Monitor silent;
  const Table table = JobInput(job, pipeline).read(pipeline, false, silent, cancel).given.front();
  if (table.rows() == 0) {
    return {};
  }

  const Table::Data& shape = state.shape();
  const std::string wanted = named.value_or(shape.id_column ? shape.columns[*shape.id_column] : "id");
  std::vector<std::string> first_row;
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    first_row.emplace_back(trimmed(table.cell(0, column)));
  }
  std::optional<std::size_t> column = find_column(table.columns(), wanted);
  const std::optional<std::size_t> headed = column ? std::nullopt : find_column(first_row, wanted);
  column = column ? column : headed;
  if (!column && (named || first_row.size() > 1)) {
    throw InputError({table.name()},
                     "there is no column " + in_quotes(wanted) +
                         "; name the one with the ids by --id, or give --format lines for one on each line");
  }
  const std::string& top = first_row[column.value_or(0)];
  const bool has_header =
      (headed || id_name(top) != IdName::none) && (first_row.size() > 1 ? headed.has_value() : !state.find(top));
  std::vector<std::string> ids;
  for (Row row = has_header ? 1 : 0; row < table.rows(); ++row) {
    if (const std::string_view id = table.cell(row, column.value_or(0)); !trimmed(id).empty()) {
      ids.emplace_back(id);
    }
  }
  return ids;
}

}  // namespace shallowblocker::engine
