#include "engine/job/job_input.hpp"

#include <algorithm>
#include <utility>

#include "core/phase_clock.hpp"
#include "core/phrases.hpp"
#include "execution/relay.hpp"
#include "labels/answer_book.hpp"
#include "labels/matches.hpp"
#include "loader/formats.hpp"
#include "pipeline/named_columns.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/reading/open_table.hpp"
#include "tables/reading/parts.hpp"
#include "tables/shared_ids.hpp"
#include "tables/stack.hpp"
#include "tables/table_data.hpp"
#include "tables/table_pair.hpp"
#include "tables/vectors/given_vectors.hpp"
#include "tables/vectors/npy.hpp"

namespace shallowblocker::engine {
namespace {

std::vector<std::string> named_in(const Pipeline& pipeline, std::size_t table) {
  std::vector<std::string> names;
  for (const Value& name :
       columns_named_for(table == 0 || pipeline.stacks ? Side::a : Side::b, pipeline.named_columns)) {
    names.push_back(name.as_text());
  }
  if (const auto& column = pipeline.inputs.at(table).options.vector_column) {
    names.push_back(*column);
  }
  return names;
}

OpenedTable table_of(const Source& source, const Pipeline& pipeline, std::size_t table, bool all_columns) {
  ReadOptions options = pipeline.inputs[table].options;
  if (!source.content) {
    return open_table(source.name, options, *pipeline.registry, named_in(pipeline, table), all_columns);
  }
  // The caller has its own columns, but not those of a stack.
  const InMemory content =
      source.content(all_columns && pipeline.stacks ? Wanted{options.id, {}} : wanted_by(pipeline, table));
  options.id = content.id ? content.id : options.id;
  return {table_from_columns(source.name, content.columns, options)};
}

Table with_given_vectors(const Table& table, const Source& source, const ReadOptions& options) {
  if (const std::optional<VectorArray>& array = source.vectors) {
    return with_vectors(table, make_vectors(array->name, array->values, array->width), array->name);
  }
  if (options.vectors) {
    return with_vectors(table, read_npy(*options.vectors), *options.vectors);
  }
  if (options.vector_column) {
    return with_vectors_of_column(table, *options.vector_column);
  }
  refuse_vectors_as_text(table, options);
  return table;
}

/// `--table` and `--query` are given to all tables, and may be meant for only those that are databases.
void refuse_unused_queries(const Pipeline& pipeline, const std::vector<Table>& tables,
                           const std::vector<bool>& are_databases) {
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const ReadOptions& own = pipeline.inputs[i].options;
    bool is_used = !own.table && !own.query;
    for (std::size_t other = 0; other < tables.size(); ++other) {
      const ReadOptions& its = pipeline.inputs[other].options;
      is_used = is_used || (are_databases[other] && its.table == own.table && its.query == own.query);
    }
    if (!is_used) {
      throw InputError({tables[i].name()}, own.query ? "is not a database, so --query cannot choose its rows"
                                                     : "is not a database, so it takes no --table; a workbook's "
                                                       "sheet is named with --sheet");
    }
  }
}

std::optional<Source> given_or_named(const std::optional<Source>& given, const std::optional<std::string>& path) {
  return given || !path ? given : Source{*path};
}

}  // namespace

std::vector<Source> answers_of(const Job& job, const Pipeline& pipeline) {
  std::vector<Source> sources;
  std::ranges::for_each(pipeline.answers_paths, [&](const std::string& path) { sources.push_back({path}); });
  std::ranges::copy_if(job.answers, std::back_inserter(sources),
                       [](const Source& each) { return each.content != nullptr; });
  return sources;
}

JobInput::JobInput(const Job& job, const Pipeline& pipeline)
    : matches(given_or_named(job.matches, pipeline.matches_path)),
      answers(answers_of(job, pipeline)),
      truth(given_or_named(job.truth, pipeline.truth_path)),
      previous_clusters(given_or_named(job.previous_clusters, pipeline.previous_clusters_path)) {
  const auto chooses_rows = [](const Setting& setting) {
    return setting.key.ends_with("table") || setting.key.ends_with("query");
  };
  queries_must_apply = job.tables.empty() || std::ranges::any_of(job.settings, chooses_rows) ||
                       std::ranges::any_of(job.table_settings, chooses_rows, &TableSetting::setting);
  if (pipeline.inputs.empty()) {
    throw InputError({pipeline.file},
                     "the pipeline names no table; add 'input: {a: FILE}', or give the tables with "
                     "'shallowblocker block A [B] --pipeline PIPELINE'");
  }
  for (const Pipeline::Input& input : pipeline.inputs) {
    const std::size_t side = tables.size();
    if (side > 0 && input.options.vectors && input.options.vectors == pipeline.inputs[side - 1].options.vectors) {
      throw InputError({*input.options.vectors},
                       "each table needs vectors of its own; give --vectors-a and --vectors-b a file each");
    }
    if (!input.options.plugin.is_null()) {
      load_format(*pipeline.registry, input.options.plugin);  // A wrong name is refused before any table is read.
    }
    if (side < job.tables.size() && job.tables[side].content) {
      tables.push_back(job.tables[side]);
    } else if (input.path) {
      tables.push_back({*input.path, {}, side < job.tables.size() ? job.tables[side].vectors : std::nullopt});
    } else {
      throw InputError(input.where, "this table needs the key 'path'");
    }
  }
}

std::vector<std::string> JobInput::paths(const Pipeline& pipeline) const {
  std::vector<Source> sources = tables;
  sources.insert(sources.end(), answers.begin(), answers.end());
  for (const std::optional<Source>& pairs : {matches, truth}) {
    if (pairs) {
      sources.push_back(*pairs);
    }
  }
  std::vector<std::string> paths = paths_of(sources);
  if (!pipeline.file.empty()) {
    paths.push_back(pipeline.file);
  }
  std::ranges::copy(paths_in(*pipeline.registry, Value(pipeline.keys).erase("answers")), std::back_inserter(paths));
  // The earlier clusters are read whole before anything is written, so the new ones may take their place.
  if (pipeline.previous_clusters_path && pipeline.previous_clusters_path != pipeline.clusters_path) {
    paths.push_back(*pipeline.previous_clusters_path);
  }
  return paths;
}

std::vector<Result::Input> JobInput::Read::inputs() {
  std::vector<Result::Input> all;
  for (std::size_t i = 0; i < given.size(); ++i) {
    all.push_back({given[i], given[i].data().id_column, std::move(typed[i].columns), std::move(typed[i].rows)});
  }
  if (const Table& first = run.tables.front(); !first.data().stacked.empty()) {
    all.push_back({first, first.data().id_column, {}, {}});
  }
  return all;
}

JobInput::Read JobInput::read(const Pipeline& pipeline, bool all_columns, Listener& listener,
                              const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Read all;
  RunInput& input = all.run;
  const auto read_pairs = [&](const Source& source) {
    const Table* b = input.tables.size() == 2 ? &input.tables.back() : nullptr;
    LoadedMatches loaded = find_matches(id_pairs_of(source, *pipeline.registry), input.tables.front(), b);
    loaded.remarks.tell(listener);
    return loaded;
  };
  with_threads(pipeline.threads, cancel, [&] {
    std::vector<bool> are_databases;
    for (std::size_t i = 0; i < tables.size(); ++i) {
      auto [loaded, typed, is_database] = table_of(tables[i], pipeline, i, all_columns);
      are_databases.push_back(is_database);
      all.typed.push_back(std::move(typed));
      loaded.remarks.tell(listener);
      all.given.push_back(with_given_vectors(loaded.table, tables[i], pipeline.inputs[i].options));
    }
    if (queries_must_apply) {
      refuse_unused_queries(pipeline, all.given, are_databases);
    }
    compare_shared_ids(all.given).tell(listener);
    if (pipeline.stacks) {
      require_like_vectors(all.given);
    }
    for (std::size_t i = 1; i < all.given.size(); ++i) {
      remarks_on_pair(all.given[i - 1], all.given[i]).tell(listener);
    }
    input.tables = pipeline.stacks ? std::vector{stack(all.given)} : all.given;
    if (previous_clusters) {
      all.previous_clusters.emplace(id_pairs_of(*previous_clusters, *pipeline.registry), GivenTables(input.tables));
      all.previous_clusters->remarks.tell(listener);
    }
    if (matches) {
      LoadedMatches known = read_pairs(*matches);
      input.matches = std::move(known.pairs);
      input.non_matches = std::move(known.non_matches);
    }
    AnswerBook book(input.tables);
    for (const Source& source : answers) {
      book.read(id_pairs_of(source, *pipeline.registry)).tell(listener);
    }
    input.answers = book.answers();
    all.unsure = book.unsure();
    if (truth) {
      input.truth = read_pairs(*truth).pairs;
    }
  });
  input.read_seconds = stopwatch.seconds();
  return all;
}

std::vector<std::string> paths_of(const std::vector<Source>& sources) {
  std::vector<std::string> paths;
  for (const Source& source : sources) {
    for (const Part& part : source.content ? std::vector<Part>() : list_parts(source.name)) {
      paths.push_back(part.path);
    }
  }
  if (std::ranges::count(paths, "-") > 1) {
    throw InputError("standard input (-) can be read only once");
  }
  return paths;
}

Wanted wanted_by(const Pipeline& pipeline, std::size_t table) {
  const ReadOptions& options = pipeline.inputs.at(table).options;
  Wanted wanted{options.id, options.columns};
  if (!wanted.columns.empty()) {
    const std::vector<std::string> named = named_in(pipeline, table);
    wanted.columns.insert(wanted.columns.end(), named.begin(), named.end());
  }
  return wanted;
}

IdPairs id_pairs_of(const Source& source, Registry& registry) {
  if (source.content) {
    return find_id_pairs(grid_from_columns(source.name, source.content({}).columns));
  }
  FileGrid file = open_pair_file(source.name, registry);
  return find_id_pairs(std::move(file.grid), file.is_guarded);
}

}  // namespace shallowblocker::engine
