// The file side of a run: what is read before it, and written after.

#include "engine/run_files.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/memory.hpp"
#include "core/phrases.hpp"
#include "files/output_files.hpp"
#include "loader/checker.hpp"
#include "matches/matches.hpp"
#include "output/write_pairs.hpp"
#include "report/run_page.hpp"
#include "run/phase_clock.hpp"
#include "run/saved_pipeline.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/read_table.hpp"

namespace shallowblocker {
namespace {

/// Passes everything on, and keeps the notes and warnings for a report.
class RemarkKeeper final : public Monitor {
 public:
  explicit RemarkKeeper(std::shared_ptr<Monitor> listener) : listener_(std::move(listener)) {}

  void note(const std::string& message) override { listener_->note(remarks_.notes.emplace_back(message)); }
  void warn(const std::string& message) override { listener_->warn(remarks_.warnings.emplace_back(message)); }
  void progress(const std::string& label, double share_done, double seconds_left) override {
    listener_->progress(label, share_done, seconds_left);
  }
  void progress_ended() override { listener_->progress_ended(); }

  [[nodiscard]] const Remarks& remarks() const { return remarks_; }

 private:
  std::shared_ptr<Monitor> listener_;
  Remarks remarks_;
};

/// Every file that the run reads, those that plugins' options name included.
std::vector<std::string> input_paths(const Pipeline& pipeline) {
  std::vector<std::string> paths;
  if (!pipeline.file.empty()) {
    paths.push_back(pipeline.file);
  }
  Value keys = pipeline.keys;
  Checker collector(
      *pipeline.registry, [&](const Value& path) { return paths.emplace_back(path.as_text()); }, false);
  collector.options(pipeline_keys(), keys.erase("output").erase("plugin_paths"), "a pipeline");
  return paths;
}

std::vector<std::string> table_paths(const Pipeline& pipeline) {
  if (pipeline.inputs.empty()) {
    throw InputError({pipeline.file},
                     "the pipeline names no table; add 'input: {a: FILE}', or give the tables with "
                     "'shallowblocker block A [B] --pipeline PIPELINE'");
  }
  std::vector<std::string> paths;
  for (const Pipeline::Input& input : pipeline.inputs) {
    if (!input.path) {
      throw InputError(pipeline.keys["input"][paths.empty() ? "a" : "b"].location(), "this table needs the key 'path'");
    }
    paths.push_back(*input.path);
  }
  if (std::ranges::count(paths, "-") + (pipeline.matches_path == "-") + (pipeline.truth_path == "-") > 1) {
    throw InputError("standard input (-) can be read only once");
  }
  return paths;
}

const Table* second_table(const RunInput& input) { return input.tables.size() == 2 ? &input.tables.back() : nullptr; }

void summarize(const Pipeline& pipeline, const Statistics& statistics, Monitor& monitor) {
  monitor.note(fmt::format("Wrote {} to {} in {}: {:.2f} for each record{} (k̃).", counted(statistics.pairs, "pair"),
                           pipeline.pairs_path == "-" ? "standard output" : pipeline.pairs_path,
                           duration(statistics.seconds.total), statistics.k_effective,
                           statistics.deduplication ? "" : " of the smaller table"));
  if (statistics.recall) {
    monitor.note("Recall: " + statistics.recall->to_string() + '.');
  }
}

}  // namespace

void tell(Monitor& monitor, const Remarks& remarks) {
  if (!remarks.summary.empty()) {
    monitor.note(remarks.summary);
  }
  for (const std::string& note : remarks.notes) {
    monitor.note(note);
  }
  for (const std::string& warning : remarks.warnings) {
    monitor.warn(warning);
  }
}

RunInput read_input(const Pipeline& pipeline, Monitor& monitor, const std::atomic<bool>* cancel) {
  const std::vector<std::string> paths = table_paths(pipeline);
  const Stopwatch stopwatch;
  RunInput input;
  const auto read_pairs = [&](const std::optional<std::string>& path) -> std::optional<Pairs> {
    if (!path) {
      return std::nullopt;
    }
    LoadedMatches loaded = read_matches(*path, input.tables.front(), second_table(input));
    tell(monitor, loaded.remarks);
    return std::move(loaded.pairs);
  };
  with_threads(pipeline.threads, cancel, [&] {
    for (std::size_t i = 0; i < paths.size(); ++i) {
      const LoadedTable loaded = read_table(paths[i], pipeline.inputs[i].options);
      tell(monitor, loaded.remarks);
      input.tables.push_back(loaded.table);
    }
    input.matches = read_pairs(pipeline.matches_path);
    input.truth = read_pairs(pipeline.truth_path);
  });
  input.read_seconds = stopwatch.seconds();
  return input;
}

RunResult run_files(const Pipeline& pipeline, const std::shared_ptr<Monitor>& monitor,
                    const std::atomic<bool>* cancel) {
  const Stopwatch whole;
  pipeline.require_fitting_labels(pipeline.matches_path.has_value());
  OutputFiles files(input_paths(pipeline));
  Output& pairs_file = files.open(pipeline.pairs_path);
  Output* plan_file = pipeline.plan_path ? &files.open(*pipeline.plan_path) : nullptr;
  Output* stats_file = pipeline.stats_path ? &files.open(*pipeline.stats_path) : nullptr;
  Output* report_file = pipeline.report_path ? &files.open(*pipeline.report_path) : nullptr;

  const auto keeper = std::make_shared<RemarkKeeper>(monitor);
  const RunInput input = read_input(pipeline, *keeper, cancel);
  check_pair_output(pairs_file, input.tables.front(), second_table(input), pipeline.write_options);
  RunResult result = run_pipeline(pipeline, input, keeper, cancel);

  const Stopwatch writing;
  bool reader_left = false;
  try {
    with_threads(pipeline.threads, cancel, [&] {
      write_pairs(pairs_file, result.pairs, input.tables.front(), second_table(input), pipeline.write_options);
    });
  } catch (const ClosedPipe&) {
    reader_left = true;  // The other files are still wanted.
  }
  if (plan_file != nullptr) {
    plan_file->write(saved_pipeline_text(*pipeline.registry, result.saved, plan_file->path()));
  }
  Statistics& statistics = result.statistics;
  statistics.seconds.write = writing.seconds();
  statistics.seconds.total = whole.seconds();
  statistics.peak_memory_mb = peak_memory_mb();
  if (stats_file != nullptr) {
    stats_file->write(statistics.to_json());
  }
  // Last, so that the statistics are those of the same run without a report.
  if (report_file != nullptr) {
    with_threads(pipeline.threads, cancel, [&] { report_file->write(run_page(pipeline, result, keeper->remarks())); });
  }
  files.commit();
  if (!reader_left) {
    summarize(pipeline, statistics, *monitor);
  }
  return result;
}

}  // namespace shallowblocker
