#include "engine/parts/job_input.hpp"

#include <algorithm>
#include <utility>

#include "engine/parts/relay.hpp"
#include "matches/matches.hpp"
#include "run/named_columns.hpp"
#include "run/phase_clock.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/read_table.hpp"
#include "tables/table_pair.hpp"

namespace shallowblocker::engine {
namespace {

ReadOptions as_own_csv(ReadOptions options) {
  options.format = TableFormat::delimited;
  options.separator = ",";
  options.quote = options.escape = '"';
  options.encoding = "UTF-8";
  return options;
}

LoadedTable table_of(const Source& source, const Pipeline& pipeline, std::size_t table) {
  ReadOptions options = pipeline.inputs[table].options;
  if (!source.content) {
    return read_table(source.name, options);
  }
  const InMemory content = source.content(wanted_by(pipeline, table));
  options.id = content.id ? content.id : options.id;
  return content.csv ? parse_table(source.name, *content.csv, as_own_csv(options))
                     : table_from_columns(source.name, content.columns, options);
}

std::optional<Source> given_or_named(const std::optional<Source>& given, const std::optional<std::string>& path) {
  return given || !path ? given : Source{*path};
}

}  // namespace

JobInput::JobInput(const Job& job, const Pipeline& pipeline)
    : matches(given_or_named(job.matches, pipeline.matches_path)),
      truth(given_or_named(job.truth, pipeline.truth_path)) {
  if (pipeline.inputs.empty()) {
    throw InputError({pipeline.file},
                     "the pipeline names no table; add 'input: {a: FILE}', or give the tables with "
                     "'shallowblocker block A [B] --pipeline PIPELINE'");
  }
  for (const Pipeline::Input& input : pipeline.inputs) {
    const std::size_t side = tables.size();
    if (side < job.tables.size() && job.tables[side].content) {
      tables.push_back(job.tables[side]);
    } else if (input.path) {
      tables.push_back({*input.path});
    } else {
      throw InputError(pipeline.keys["input"][side == 0 ? "a" : "b"].location(), "this table needs the key 'path'");
    }
  }
}

std::vector<std::string> JobInput::paths() const {
  std::vector<Source> sources = tables;
  for (const std::optional<Source>& pairs : {matches, truth}) {
    if (pairs) {
      sources.push_back(*pairs);
    }
  }
  return paths_of(sources);
}

RunInput JobInput::read(const Pipeline& pipeline, Monitor& monitor, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  RunInput input;
  const auto read_pairs = [&](const std::optional<Source>& source) -> std::optional<Pairs> {
    if (!source) {
      return std::nullopt;
    }
    const Table* b = input.tables.size() == 2 ? &input.tables.back() : nullptr;
    LoadedMatches loaded = find_matches(id_pairs_of(*source), input.tables.front(), b);
    tell(monitor, loaded.remarks);
    return std::move(loaded.pairs);
  };
  with_threads(pipeline.threads, cancel, [&] {
    for (std::size_t i = 0; i < tables.size(); ++i) {
      const LoadedTable loaded = table_of(tables[i], pipeline, i);
      tell(monitor, loaded.remarks);
      input.tables.push_back(loaded.table);
    }
    if (input.tables.size() == 2) {
      tell(monitor, remarks_on_pair(input.tables[0], input.tables[1]));
    }
    input.matches = read_pairs(matches);
    input.truth = read_pairs(truth);
  });
  input.read_seconds = stopwatch.seconds();
  return input;
}

std::vector<std::string> paths_of(const std::vector<Source>& sources) {
  std::vector<std::string> paths;
  for (const Source& source : sources) {
    if (!source.content || source.from_file) {
      paths.push_back(source.name);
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
    for (const Value& name : columns_named_for(table == 0 ? Side::a : Side::b, pipeline.named_columns)) {
      wanted.columns.push_back(name.as_text());
    }
  }
  return wanted;
}

IdPairs id_pairs_of(const Source& source) {
  if (!source.content) {
    return read_id_pairs(source.name);
  }
  const InMemory content = source.content({});
  if (content.csv) {
    Buffer<char> bytes(content.csv->begin(), content.csv->end());
    return find_id_pairs(parse_grid(source.name, std::move(bytes), as_own_csv({}), Content::pairs));
  }
  return find_id_pairs(grid_from_columns(source.name, content.columns));
}

}  // namespace shallowblocker::engine
