#include "engine/job.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/memory.hpp"
#include "core/phase_clock.hpp"
#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "execution/relay.hpp"
#include "output/row_file.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "report/json.hpp"
#include "report/run_page.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_data.hpp"

namespace shallowblocker::engine {
namespace {

/// Every file that the run reads, those that plugins' options name included.
std::vector<std::string> input_paths(const Pipeline& pipeline, const JobInput& input) {
  std::vector<std::string> paths = input.paths();
  if (!pipeline.file.empty()) {
    paths.push_back(pipeline.file);
  }
  std::ranges::copy(paths_in(*pipeline.registry, pipeline.keys), std::back_inserter(paths));
  // The earlier clusters are read whole before anything is written, so the new ones may take their place.
  if (pipeline.previous_clusters_path && pipeline.previous_clusters_path != pipeline.clusters_path) {
    paths.push_back(*pipeline.previous_clusters_path);
  }
  return paths;
}

void count_clusters(const NamedClusters& clusters, Statistics& statistics) {
  const auto set = [&](const char* name, std::size_t count) { statistics.details[name] = static_cast<double>(count); };
  set("clusters", clusters.count);
  if (clusters.changes) {
    set("clusters.kept", clusters.changes->kept);
    set("clusters.merged", clusters.changes->merged);
    set("clusters.split", clusters.changes->split);
    set("clusters.new", clusters.changes->added);
  }
}

void summarize(const NamedClusters& clusters, const RowFile* file, Listener& listener) {
  listener.note(fmt::format("{} {}{}: {} of a single record, and the largest of {}.",
                            file == nullptr ? "Made" : "Wrote", counted(clusters.count, "cluster"),
                            file == nullptr ? "" : " to " + file->place(), with_commas(clusters.lone),
                            with_commas(clusters.largest)));
  if (const auto& changes = clusters.changes) {
    listener.note(fmt::format("Since the earlier run: {} kept their ids and {} are new; {} merged and {} split.",
                              with_commas(changes->kept), with_commas(changes->added), with_commas(changes->merged),
                              with_commas(changes->split)));
  }
}

void summarize(const RowFile& file, const Statistics& statistics, Listener& listener) {
  listener.note(fmt::format("Wrote {} to {} in {}: {:.2f} for each record{}.", counted(statistics.pairs, "pair"),
                            file.place(), duration(statistics.seconds.total), statistics.k_effective,
                            statistics.deduplication ? "" : " of the smaller table"));
  if (statistics.recall) {
    listener.note("Recall: " + statistics.recall->to_string() + '.');
  }
}

}  // namespace

Result run(const Job& job, Listener& listener, const std::atomic<bool>* cancel) {
  const Pipeline pipeline = pipeline_of(job);
  const Stopwatch whole;
  pipeline.require_fitting_labels(job.matches || pipeline.matches_path);
  const JobInput sources(job, pipeline);
  OutputFiles files(input_paths(pipeline, sources));
  const auto open_text = [&](const std::optional<std::string>& path) {
    return path ? &files.open_text(*path) : nullptr;
  };
  std::optional<RowFile> pairs_file;
  std::optional<RowFile> clusters_file;
  if (!job.in_memory) {
    pairs_file.emplace(files, pipeline.pairs_path, pipeline.write_options, *pipeline.registry);
  }
  if (!job.in_memory && pipeline.clusters_path) {
    const bool for_excel =
        pipeline.write_options.format == PairFormat::excel && extension_of(*pipeline.clusters_path) == "csv";
    clusters_file.emplace(files, *pipeline.clusters_path,
                          WriteOptions{for_excel ? std::optional(PairFormat::excel) : std::nullopt},
                          *pipeline.registry);
  }
  Output* plan_file = job.in_memory ? nullptr : open_text(pipeline.plan_path);
  Output* stats_file = job.in_memory ? nullptr : open_text(pipeline.stats_path);
  Output* report_file = open_text(pipeline.report_path);

  const auto relay = std::make_shared<Relay>(listener);
  const bool all_columns = job.all_columns || (pairs_file && pairs_file->layout.side_by_side);
  JobInput::Read read = sources.read(pipeline, all_columns, *relay, cancel);
  const std::vector<Table>& tables = read.run.tables;
  if (pairs_file && (!pairs_file->layout.plugin || pipeline.stacks)) {
    read.typed.assign(read.given.size(), {});
  }
  RunResult found = run_pipeline(pipeline, read.run, relay, cancel);

  const Stopwatch writing;
  Result result;
  bool wrote_pairs = false;
  std::optional<NamedClusters> clusters;
  with_threads(pipeline.threads, cancel, [&] {
    wrote_pairs = pairs_file && pairs_file->write(found.pairs, tables, read.typed);
    if (const std::optional<Clusters>& made = found.clusters) {
      clusters = name_clusters(*made, GivenTables(tables), read.previous_clusters ? &*read.previous_clusters : nullptr);
    }
    if (clusters && clusters_file) {
      clusters_file->write(clusters->table);
    }
  });
  if (job.in_memory) {
    result.plan = saved_pipeline_text(*pipeline.registry, found.saved, "-");
  }
  if (plan_file != nullptr) {
    plan_file->write(saved_pipeline_text(*pipeline.registry, found.saved, plan_file->path()));
  }
  Statistics& statistics = found.statistics;
  if (clusters) {
    count_clusters(*clusters, statistics);
  }
  statistics.seconds.write = writing.seconds();
  statistics.seconds.total = whole.seconds();
  statistics.peak_memory_mb = peak_memory_mb();
  result.statistics = statistics_json(statistics);
  if (stats_file != nullptr) {
    stats_file->write(result.statistics);
  }
  // Last, so that the statistics are those of the same run without a report.
  if (report_file != nullptr) {
    with_threads(pipeline.threads, cancel, [&] { report_file->write(run_page(pipeline, found, relay->messages())); });
  }
  files.commit();
  if (wrote_pairs) {
    summarize(*pairs_file, statistics, listener);
  }
  if (clusters) {
    summarize(*clusters, clusters_file ? &*clusters_file : nullptr, listener);
    result.clusters = clusters->table;
  }

  result.pairs = std::move(found.pairs);
  for (std::size_t i = 0; i < read.given.size(); ++i) {
    const Table& table = read.given[i];
    result.inputs.push_back(
        {table, table.data().id_column, std::move(read.typed[i].columns), std::move(read.typed[i].rows)});
  }
  if (pipeline.stacks) {
    result.inputs.push_back({tables.front(), tables.front().data().id_column, {}, {}});
  }
  return result;
}

}  // namespace shallowblocker::engine
