#include "engine/job.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/memory.hpp"
#include "core/phase_clock.hpp"
#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "engine/job/merged_result.hpp"
#include "execution/relay.hpp"
#include "output/row_file.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "report/json.hpp"
#include "report/run_page.hpp"
#include "review/review_file.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

/// The files that a run writes. Of those, a caller that takes the result in memory gets only the report and the review.
struct JobFiles {
  OutputFiles all;
  std::optional<RowFile> pairs;
  std::optional<RowFile> clusters;
  std::optional<RowFile> merged;
  std::optional<ReviewFile> review;
  Output* plan = nullptr;
  Output* stats = nullptr;
  Output* report = nullptr;

  JobFiles(const Pipeline& pipeline, const JobInput& sources, bool in_memory) : all(sources.paths(pipeline)) {
    const auto open_rows = [&](auto& file, const std::optional<std::string>& path) {
      if (path) {
        file.emplace(all, *path, options_beside_pairs(*path, pipeline.write_options), *pipeline.registry);
      }
    };
    const auto open_text = [&](const std::optional<std::string>& path) {
      return path ? &all.open_text(*path) : nullptr;
    };
    if (!in_memory) {
      pairs.emplace(all, pipeline.pairs_path, pipeline.write_options, *pipeline.registry);
      open_rows(clusters, pipeline.clusters_path);
      open_rows(merged, pipeline.merged_path);
      plan = open_text(pipeline.plan_path);
      stats = open_text(pipeline.stats_path);
    }
    open_rows(review, pipeline.review_path);
    report = open_text(pipeline.report_path);
  }
};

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
  std::unique_ptr<JobFiles> opened;
  with_threads(pipeline.threads, cancel,
               [&] { opened = std::make_unique<JobFiles>(pipeline, sources, job.in_memory); });
  JobFiles& files = *opened;

  const auto relay = std::make_shared<Relay>(listener);
  const bool merges = job.merged || files.merged;
  const bool all_columns =
      job.all_columns || merges || files.review || (files.pairs && files.pairs->layout.side_by_side);
  JobInput::Read read = sources.read(pipeline, all_columns, *relay, cancel);
  const std::vector<Table>& tables = read.run.tables;
  if (files.pairs && (!files.pairs->layout.plugin || pipeline.stacks)) {
    read.typed.assign(read.given.size(), {});
  }
  std::optional<RowMerger> merger;
  if (merges) {
    with_threads(pipeline.threads, cancel, [&] { merger.emplace(read.given, pipeline.merge_rules); });
  }
  RunResult found = run_pipeline(pipeline, read.run, relay, cancel);

  const Stopwatch writing;
  Result result;
  bool wrote_pairs = false;
  std::optional<NamedClusters> clusters;
  std::vector<std::string> last_notes;
  with_threads(pipeline.threads, cancel, [&] {
    if (files.pairs) {
      files.pairs->layout.explanation = found.explanation ? &*found.explanation : nullptr;
      wrote_pairs = files.pairs->write(found.pairs, tables, read.typed);
    }
    if (const std::optional<Clusters>& made = found.clusters) {
      clusters = name_clusters(*made, GivenTables(tables), read.previous_clusters ? &*read.previous_clusters : nullptr);
      result.merged = merger ? std::optional(for_caller(merger->merge(*made, clusters->table))) : std::nullopt;
    }
    if (clusters && files.clusters) {
      files.clusters->write(clusters->table);
    }
    if (result.merged && files.merged && files.merged->write(result.merged->table)) {
      last_notes.push_back("Wrote a row for each cluster to " + files.merged->place() + '.');
    }
    if (files.review) {
      last_notes.push_back(
          files.review->write(tables, found.questioner.get(), *read.run.answers, read.unsure, pipeline.review_size));
    }
  });
  if (job.in_memory) {
    result.plan = saved_pipeline_text(*pipeline.registry, found.saved, "-");
  }
  if (files.plan != nullptr) {
    files.plan->write(saved_pipeline_text(*pipeline.registry, found.saved, files.plan->path()));
  }
  Statistics& statistics = found.statistics;
  if (clusters) {
    count_clusters(*clusters, statistics);
  }
  statistics.seconds.write = writing.seconds();
  statistics.seconds.total = whole.seconds();
  statistics.peak_memory_mb = peak_memory_mb();
  result.statistics = statistics_json(statistics);
  if (files.stats != nullptr) {
    files.stats->write(result.statistics);
  }
  // Last, so that the statistics are those of the same run without a report.
  if (files.report != nullptr) {
    with_threads(pipeline.threads, cancel, [&] { files.report->write(run_page(pipeline, found, relay->messages())); });
  }
  files.all.commit();
  if (wrote_pairs && files.pairs) {
    summarize(*files.pairs, statistics, listener);
  }
  if (clusters) {
    summarize(*clusters, files.clusters ? &*files.clusters : nullptr, listener);
    result.clusters = clusters->table;
  }
  std::ranges::for_each(last_notes, [&](const std::string& note) { listener.note(note); });

  result.pairs = std::move(found.pairs);
  result.explanation = std::move(found.explanation);
  result.inputs = read.inputs();
  return result;
}

}  // namespace shallowblocker::engine
