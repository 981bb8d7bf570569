#include "engine/saved_index/index_output.hpp"

#include <algorithm>
#include <filesystem>
#include <unordered_map>
#include <utility>

#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "engine/job/merged_result.hpp"
#include "index/writer_lock.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"

namespace shallowblocker::engine {
namespace {

std::vector<std::string> files_read(const Job& job, const Pipeline& pipeline, const saved::Snapshot& state) {
  std::vector<std::string> paths = paths_of(job.tables);
  std::ranges::copy(paths_of(job.answers), std::back_inserter(paths));
  std::ranges::copy(paths_in(*pipeline.registry, pipeline.keys), std::back_inserter(paths));
  paths.push_back(state.folder() + '/' + saved::manifest_name);
  paths.push_back(state.folder() + '/' + saved::lock_name);
  for (const std::string& name : state.manifest().file_names()) {
    paths.push_back(state.folder() + '/' + name);
  }
  return paths;
}

Table with_id_column(const Table& table) {
  Table::Data shape = table.data().without_rows();
  shape.id_column = shape.columns.size();
  shape.columns.emplace_back("row");
  make_names_distinct(shape.columns);
  return build_table(std::move(shape), table.rows(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(table.columns().size() + 1);
    for (Row row = begin; row < end; ++row) {
      for (std::size_t column = 0; column + 1 < cells.size(); ++column) {
        cells[column] = table.cell(row, column);
      }
      builder.add(table.id(row), cells);
    }
  });
}

/// `cells_of` gives a row's.
Table text_table(std::vector<std::string> columns, std::size_t rows,
                 const std::function<std::vector<std::string>(Row row)>& cells_of) {
  Table::Data shape;
  shape.columns = std::move(columns);
  return build_table(std::move(shape), rows, [&](Row begin, Row end, TableBuilder& builder) {
    for (Row row = begin; row < end; ++row) {
      const std::vector<std::string> cells = cells_of(row);
      builder.add({}, std::vector<std::string_view>(cells.begin(), cells.end()));
    }
  });
}

std::string entity_text(std::uint64_t id) { return id == 0 ? "" : std::to_string(id); }

}  // namespace

IndexOutput::IndexOutput(const Job& job, const Pipeline& pipeline, const saved::Snapshot& state, bool with_pairs)
    : wanted_(job.entities), files_(files_read(job, pipeline, state)) {
  const auto open = [&](auto& file, const std::optional<std::string>& path) {
    if (path) {
      file.emplace(files_, *path, options_beside_pairs(*path, pipeline.write_options), *pipeline.registry);
    }
  };
  if (!job.in_memory) {
    if (with_pairs) {
      pairs_.emplace(files_, pipeline.pairs_path, pipeline.write_options, *pipeline.registry);
    }
    open(clusters_, wanted_.clusters);
    open(changes_, wanted_.changes);
    open(merged_, wanted_.merged);
  }
  open(review_, wanted_.review);
  if (const std::optional<Value>& size = wanted_.review_size) {
    if (!review_) {
      throw InputError(size->location(), "there is no review to apply this to; ask for one with --review FILE");
    }
    review_size_ = Checker(*pipeline.registry).value(review_size_key().spec(), *size).as_integer();
  }
}

void IndexOutput::write_pairs(const saved::Snapshot& state, const Result::Input& queries, Pairs pairs) {
  std::vector<Row> rows(pairs.size());
  std::ranges::transform(pairs, rows.begin(), &Pair::b);
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  for (Pair& pair : pairs) {
    pair.b = static_cast<Row>(std::ranges::lower_bound(rows, pair.b) - rows.begin());
  }
  result_.inputs = {queries, stored_input(state.table(rows), state.manifest().whole_ids)};
  result_.pairs = std::move(pairs);
  if (pairs_) {
    const std::array tables{queries.table, result_.inputs[1].table};
    const std::array typed{TypedCells{queries.typed, queries.typed_rows}, TypedCells{result_.inputs[1].typed, {}}};
    pairs_->write(result_.pairs, tables, typed);
  }
}

std::string IndexOutput::account() const {
  const std::string pairs = counted(result_.pairs.size(), "pair");
  return pairs_ ? "Wrote " + pairs + " to " + pairs_->place() : "Found " + pairs;
}

void IndexOutput::write_clusters(const Table& records, const std::string& label,
                                 std::span<const std::uint64_t> entities) {
  const Table& table = result_.clusters.emplace(text_table({"table", "id", "cluster"}, records.rows(), [&](Row row) {
    return std::vector{label, std::string(records.id(row)), entity_text(entities[row])};
  }));
  if (clusters_) {
    clusters_->write(table);
  }
}

void IndexOutput::write_merged(const Table& records, std::span<const MergeRule> rules, const Clusters& clusters) {
  if (wanted_.merged && result_.clusters) {
    const Table& table =
        result_.merged.emplace(for_caller(RowMerger({&records, 1}, rules).merge(clusters, *result_.clusters))).table;
    if (merged_) {
      merged_->write(table);
    }
  }
}

void IndexOutput::write_findings(const EntityKeeper& keeper, Listener& listener) {
  constexpr std::array kinds{"merged", "split", "removed"};
  const std::vector<saved::EntityChange>& changes = keeper.changes();
  const auto moved = std::ranges::count_if(changes, [](const saved::EntityChange& each) { return each.after != 0; });
  if (moved > 0) {
    listener.note("The entity's id has changed for " + counted(moved, "earlier record") + '.');
  }
  if (wanted_.changes) {
    const Table& table = result_.changes.emplace(
        text_table({"old_cluster", "change", "new_cluster", "id"}, changes.size(), [&](Row row) {
          const auto& [before, kind, after, record] = changes[row];
          return std::vector<std::string>{entity_text(before), kinds.at(static_cast<std::size_t>(kind)),
                                          entity_text(after), record};
        }));
    if (changes_) {
      changes_->write(table);
    }
  }
  if (review_) {
    const Table none = text_table({}, 0, {});
    const EntityKeeper::Doubts doubts = keeper.doubts().value_or(EntityKeeper::Doubts{none, {none, {}}, nullptr});
    listener.note(review_->write({&doubts.records, 1}, doubts.questioner.get(), *doubts.known.answers,
                                 doubts.known.unsure, review_size_));
  }
}

Result IndexOutput::finish(const saved::Snapshot& state) {
  files_.commit();
  result_.whole_ids = state.manifest().whole_ids;
  return std::move(result_);
}

IndexOutput output_of_entities(const Job& job, const saved::Snapshot& state) {
  Job plain = bare_job(job);
  plain.pipeline = PipelineText{"plan: []"};
  return {job, pipeline_of(plain), state, false};
}

std::vector<std::uint64_t> entity_ids(const saved::Snapshot& state, const Table& records) {
  // A large entity is read once, and not for each of its records.
  std::unordered_map<std::string_view, std::uint64_t> known;
  std::vector<std::uint64_t> ids;
  for (Row row = 0; row < records.rows(); ++row) {
    if (!known.contains(records.id(row))) {
      const saved::Entity entity = state.entities().of(records.id(row)).value_or(saved::Entity{0});
      std::ranges::for_each(entity.members, [&](std::string_view member) { known[member] = entity.id; });
    }
    ids.push_back(known[records.id(row)]);
  }
  return ids;
}

std::string index_label(const saved::Snapshot& state) {
  return std::filesystem::weakly_canonical(state.folder()).stem().string();
}

void require_entities(const saved::Snapshot& state, const Job& job) {
  const EntityRequest& wanted = job.entities;
  const bool is_asked = wanted.clusters || wanted.changes || wanted.merged || wanted.review || !job.answers.empty();
  if (is_asked && state.manifest().entities.files.empty() && state.live() > 0) {
    throw InputError(
        {state.folder()},
        "keeps no entities, since its scores are not probabilities; create it with the pipeline 'default', "
        "or with a --cluster-threshold");
  }
}

Result::Input stored_input(const Table& records, bool whole_ids) {
  const Table table = records.data().id_column ? records : with_id_column(records);
  Result::Input input{table, table.data().id_column, {}, {}};
  if (whole_ids) {
    Buffer<std::int64_t> numbers(table.rows());
    for (Row row = 0; row < numbers.size(); ++row) {
      numbers[row] = saved::whole_number(table.id(row)).value_or(0);
    }
    input.typed.resize(table.columns().size());
    input.typed[input.id_column.value_or(0)] = {{chunk_of(std::move(numbers))}};
  }
  return input;
}

}  // namespace shallowblocker::engine
