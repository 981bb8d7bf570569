// `compare`: gives each pipeline a process of its own, so that its memory is its own and its failure costs one row.

#include "engine/compare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "engine/compare/options.hpp"
#include "engine/compare/trial.hpp"
#include "engine/compare/watch.hpp"
#include "engine/compare/wire.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "files/output_files.hpp"
#include "files/source.hpp"
#include "loader/checker.hpp"
#include "pipeline/pipeline.hpp"
#include "report/comparison_page.hpp"
#include "report/json.hpp"

namespace shallowblocker::engine {
namespace {

/// A pipeline that has run this long is announced.
constexpr double patience_seconds = 3;

std::vector<std::string> pipelines_to_run(std::vector<std::string> names) {
  if (names.empty()) {
    names = shipped_pipelines();
    std::stable_partition(names.begin(), names.end(), [](const std::string& name) { return name == "default"; });
  }
  std::set<std::string> seen;
  std::erase_if(names, [&](const std::string& name) { return !seen.insert(name).second; });
  return names;
}

/// The keys that all pipelines get, checked once here so that a wrong flag is an error and not a column of failures.
Pipeline check_shared_keys(const ComparisonJob& job) {
  Job shared = job.shared;
  for (const std::string& assignment : std::exchange(shared.assignments, {})) {
    if (assignment.find('=') == std::string::npos) {
      Document(Value::map()).assign(assignment);
    }
  }
  shared.pipeline = Value::map({{"plan", Value::list()}});
  shared.settings.insert(shared.settings.end(), job.learning.begin(), job.learning.end());
  Pipeline pipeline = pipeline_of(shared);
  if (pipeline.recall && !pipeline.matches_path && !shared.matches) {
    throw InputError(pipeline.where("recall"), "a recall is estimated from known matches; give some with --matches");
  }
  return pipeline;
}

Value check_own_options(const ComparisonJob& job) {
  Value given = Value::map();
  for (const Setting& setting : job.options) {
    given.set(setting.key, setting.value);
  }
  Registry registry;
  Value options = Checker(registry).options(compare_options(), given, "compare");
  if (options["format"].is_null()) {
    const std::string name = lower_case(job.output.value_or(".json"));
    options.set("format", Value::text(name.ends_with(".csv") ? "csv" : name.ends_with(".json") ? "json" : "table"));
  }
  if (job.curve && options["format"].as_text() != "json") {
    throw InputError({"--curve"}, "only JSON holds the curves; add --format json, or draw them with --report");
  }
  return options;
}

bool is_stream(const std::string& path) {
  std::error_code absent;
  return std::filesystem::is_other(path, absent);
}

std::string cause_of(const Ending& ending, double time_limit) {
  if (ending.timed_out) {
    return fmt::format("stopped at the time limit of {} s; raise it with --time-limit", time_limit);
  }
  if (ending.signal == SIGKILL) {
    return "it was killed, most likely for lack of memory";
  }
  return ending.signal != 0 ? fmt::format("it crashed with signal {} ({})", ending.signal, strsignal(ending.signal))
                            : fmt::format("it ended early, with status {}", ending.status);
}

class Contest {
 public:
  Contest(const ComparisonJob& job, double time_limit, Listener& listener, const std::atomic<bool>* cancel)
      : job_(job), time_limit_(time_limit), listener_(listener), cancel_(cancel) {
    for (const Source& table : job.shared.tables) {
      comparison_.tables.push_back(source_name(table.name));
    }
  }

  /// Reads a stream now, for every child to read again.
  const MemoryFile& copy(const std::string& path) {
    if (!copies_.contains(path)) {
      copies_.try_emplace(path, InputFile(path).bytes());
    }
    return copies_.at(path);
  }

  /// After the last copy, and before the first run.
  void set_task(const Pipeline& shared) {
    Task task{job_.shared, job_.learning, wants_curve(), {}};
    for (const auto& [path, copy] : copies_) {
      task.copies[path] = copy.descriptor();
    }
    std::vector<Wanted> wanted;
    for (const Pipeline::Input& input : shared.inputs) {
      wanted.push_back({input.options.id, {}});  // Any of the pipelines may name any column.
    }
    write_task(task_file_.descriptor(), cells_file_.descriptor(), task, wanted);
  }

  void run(const std::string& name, const std::string& file, bool has_matches) {
    const MemoryFile answer_file;
    std::vector<int> files{task_file_.descriptor(), cells_file_.descriptor(), answer_file.descriptor()};
    const std::vector<std::string> words = trial_words(file, files[0], files[1], files[2]);
    for (const auto& [path, copy] : copies_) {
      files.push_back(copy.descriptor());
    }
    bool announced = false;
    const Ending ending = run_child(job_.program, words, files, time_limit_, [&](double seconds) {
      if (cancel_ != nullptr && *cancel_) {
        throw Cancelled();
      }
      if (seconds > patience_seconds && !std::exchange(announced, true)) {
        listener_.note(printable(name) + ": running" +
                       (time_limit_ > 0 ? ", for at most " + duration(time_limit_) : ""));
      }
    });
    Answer answer = read_answer(InputFile(answer_file.path()).bytes());
    tell_once(answer.input);
    if (answer.bad_input) {
      throw InputError(answer.trial.message);
    }

    Trial& trial = answer.trial;
    trial.pipeline = name;
    if (!answer.decided) {
      trial.status = ending.timed_out ? Trial::Status::timeout : Trial::Status::failed;
      trial.message = cause_of(ending, time_limit_);
      trial.seconds = ending.seconds;
      trial.peak_memory_mb = ending.peak_memory_mb;
    } else if (trial.status == Trial::Status::ok && wants_curve() && (ending.signal != 0 || ending.status != 0)) {
      trial.message = "its curve is incomplete: " + cause_of(ending, time_limit_);
    }
    // A plugin that is not built cannot say that it learns, but a shipped pipeline's name does.
    const bool needs_matches = trial.status == Trial::Status::skipped ||
                               (trial.status == Trial::Status::not_built && name.starts_with("sup-") && !has_matches);
    if (job_.pipelines.empty() && needs_matches) {
      left_out_.push_back(name);
      return;
    }
    tell(trial);
    comparison_.trials.push_back(std::move(trial));
  }

  const Comparison& finish() {
    if (!left_out_.empty()) {
      listener_.note("With --matches, these would run too: " + listed(left_out_, "and") + '.');
    }
    return comparison_;
  }

 private:
  [[nodiscard]] bool wants_curve() const { return job_.curve || job_.report; }

  /// Every child reads the input, and says the same of it.
  void tell_once(std::span<const Message> messages) {
    for (const auto& [level, text] : messages) {
      if (!told_.insert(text).second) {
        continue;
      }
      listener_.say({level, printable(text)});
      if (level == Message::Level::warning) {
        comparison_.warnings.push_back(text);
      }
    }
  }

  void tell(const Trial& trial) {
    const std::string name = printable(trial.pipeline) + ": ";
    for (const std::string& warning : trial.warnings) {
      listener_.warn(name + printable(warning));
    }
    if (trial.status != Trial::Status::ok) {
      listener_.note(name + printable(failure_text(trial)));
      return;
    }
    listener_.note(fmt::format("{}recall {} with {}, in {}", name, recall_figure(trial.recall(trial.found)),
                               counted(trial.pairs, "pair"), duration(trial.seconds.value_or(0))));
    if (!trial.message.empty()) {
      listener_.warn(name + printable(trial.message));
    }
  }

  const ComparisonJob& job_;
  double time_limit_;
  Listener& listener_;
  const std::atomic<bool>* cancel_;
  MemoryFile task_file_;
  MemoryFile cells_file_;
  Comparison comparison_;
  std::map<std::string, MemoryFile> copies_;
  std::set<std::string> told_;
  std::vector<std::string> left_out_;
};

}  // namespace

std::vector<Option> compare_options() {
  return {Option::number("time_limit", "Seconds after which a pipeline is stopped: 300 if left out, or 0 for no limit")
              .range(0)
              .by_default("300"),
          Option::choice("format", {"table", "csv", "json"},
                         "The layout of the results; by the file's extension if left out")
              .optional()};
}

std::string compare(const ComparisonJob& job, Listener& listener, const std::atomic<bool>* cancel) {
  const Value options = check_own_options(job);
  const Pipeline shared = check_shared_keys(job);
  const std::vector<std::string> names = pipelines_to_run(job.pipelines);
  const JobInput sources(job.shared, shared);
  const std::vector<std::string> data = sources.paths(shared);
  Contest contest(job, options["time_limit"].as_number(), listener, cancel);

  // Loading a pipeline loads no plugin, so a name that is misspelt can be refused before any work.
  std::vector<std::string> inputs;
  inputs.reserve(names.size() + data.size());
  for (const std::string& name : names) {
    inputs.push_back(Document::load(is_stream(name) ? contest.copy(name).path() : name).file());
  }
  inputs.insert(inputs.end(), data.begin(), data.end());
  OutputFiles files(inputs);
  Output* results = job.output ? &files.open_text(*job.output) : nullptr;
  Output* report = job.report ? &files.open_text(*job.report) : nullptr;

  for (const std::string& path : data) {
    if (path == "-" || is_stream(path)) {
      contest.copy(path);
    }
  }
  contest.set_task(shared);
  for (std::size_t i = 0; i < names.size(); ++i) {
    contest.run(names[i], inputs[i], sources.matches.has_value());
  }

  const Comparison& comparison = contest.finish();
  const std::string& format = options["format"].as_text();
  if (report != nullptr) {
    report->write(comparison_page(comparison));
  }
  std::string json = comparison_json(comparison);
  try {
    if (results != nullptr) {
      results->write(format == "json"  ? json
                     : format == "csv" ? comparison_csv(comparison)
                                       : comparison_table(comparison));
    }
  } catch (const ClosedPipe&) {
    // The report is still wanted.
  }
  files.commit();
  return json;
}

}  // namespace shallowblocker::engine
