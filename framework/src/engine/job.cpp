#include "engine/job.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/memory.hpp"
#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "engine/parts/job_input.hpp"
#include "engine/parts/job_pipeline.hpp"
#include "engine/parts/relay.hpp"
#include "files/output_files.hpp"
#include "loader/checker.hpp"
#include "output/typed_pairs.hpp"
#include "output/write_pairs.hpp"
#include "report/json.hpp"
#include "report/run_page.hpp"
#include "run/phase_clock.hpp"
#include "run/saved_pipeline.hpp"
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
  Value keys = pipeline.keys;
  Checker collector(
      *pipeline.registry, [&](const Value& path) { return paths.emplace_back(path.as_text()); }, false);
  collector.options(pipeline_keys(), keys.erase("output").erase("plugin_paths"), "a pipeline");
  return paths;
}

void summarize(const Pipeline& pipeline, const Statistics& statistics, Listener& listener) {
  listener.note(fmt::format("Wrote {} to {} in {}: {:.2f} for each record{}.", counted(statistics.pairs, "pair"),
                            pipeline.pairs_path == "-" ? "standard output" : printable(pipeline.pairs_path),
                            duration(statistics.seconds.total), statistics.k_effective,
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
  std::optional<PairFile> layout;
  Output* pairs_file = nullptr;
  if (!job.in_memory) {
    layout.emplace(pipeline.pairs_path, pipeline.write_options, *pipeline.registry);
    pairs_file = &files.open(pipeline.pairs_path);
  }
  Output* plan_file = job.in_memory ? nullptr : open_text(pipeline.plan_path);
  Output* stats_file = job.in_memory ? nullptr : open_text(pipeline.stats_path);
  Output* report_file = open_text(pipeline.report_path);

  const auto relay = std::make_shared<Relay>(listener);
  const bool all_columns = job.all_columns || (layout && layout->side_by_side);
  JobInput::Read read = sources.read(pipeline, all_columns, *relay, cancel);
  const std::vector<Table>& tables = read.run.tables;
  if (layout && !layout->plugin) {
    read.typed.assign(tables.size(), {});
  }
  RunResult found = run_pipeline(pipeline, read.run, relay, cancel);

  const Stopwatch writing;
  Result result;
  bool wrote_pairs = pairs_file != nullptr;
  if (!layout) {
    result.plan = saved_pipeline_text(*pipeline.registry, found.saved, "-");
  } else {
    try {
      with_threads(pipeline.threads, cancel, [&] {
        if (layout->plugin) {
          write_typed_pairs(*pairs_file, *layout, found.pairs, tables, read.typed);
        } else {
          write_pairs(*pairs_file, *layout, found.pairs, tables.front(), tables.size() == 2 ? &tables.back() : nullptr);
        }
      });
    } catch (const ClosedPipe&) {
      wrote_pairs = false;  // The other files are still wanted.
    }
  }
  if (plan_file != nullptr) {
    plan_file->write(saved_pipeline_text(*pipeline.registry, found.saved, plan_file->path()));
  }
  Statistics& statistics = found.statistics;
  statistics.seconds.write = writing.seconds();
  statistics.seconds.total = whole.seconds();
  statistics.peak_memory_mb = peak_memory_mb();
  result.statistics = statistics_json(statistics);
  if (stats_file != nullptr) {
    stats_file->write(result.statistics);
  }
  // Last, so that the statistics are those of the same run without a report.
  if (report_file != nullptr) {
    with_threads(pipeline.threads, cancel, [&] { report_file->write(run_page(pipeline, found, relay->remarks())); });
  }
  files.commit();
  if (wrote_pairs) {
    summarize(pipeline, statistics, listener);
  }

  result.pairs = std::move(found.pairs);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    result.inputs.push_back(
        {tables[i], tables[i].data().id_column, std::move(read.typed[i].columns), std::move(read.typed[i].rows)});
  }
  return result;
}

}  // namespace shallowblocker::engine
