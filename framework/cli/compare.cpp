// `compare`: gives each pipeline a process of its own, so that its memory is its own and its failure costs one row.

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "child_process.hpp"
#include "commands.hpp"
#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "files/output_files.hpp"
#include "files/source.hpp"
#include "loader/checker.hpp"
#include "report/comparison_page.hpp"
#include "run/pipeline.hpp"
#include "terminal.hpp"
#include "trial.hpp"

namespace shallowblocker::cli {
namespace {

/// A pipeline that has run this long is announced.
constexpr double patience_seconds = 3;

std::vector<std::string> pipelines_to_run(const Arguments& arguments) {
  std::vector<std::string> names = arguments.pipelines;
  if (names.empty()) {
    names = shipped_pipelines();
    std::stable_partition(names.begin(), names.end(), [](const std::string& name) { return name == "default"; });
  }
  std::set<std::string> seen;
  std::erase_if(names, [&](const std::string& name) { return !seen.insert(name).second; });
  return names;
}

/// The keys that all pipelines get, checked once here so that a wrong flag is an error and not a column of failures.
Value check_shared_keys(Arguments arguments) {
  for (const std::string& assignment : std::exchange(arguments.assignments, {})) {
    if (assignment.find('=') == std::string::npos) {
      Document(Value::map()).assign(assignment);
    }
  }
  arguments.settings.insert(arguments.settings.end(), arguments.learning.begin(), arguments.learning.end());
  Document document(Value::map());
  apply_arguments(document, arguments);
  document.set("plan", Value::list());
  const Pipeline pipeline = check_pipeline(document);
  if (pipeline.recall && !pipeline.matches_path) {
    throw InputError(pipeline.keys["recall"].location(),
                     "a recall is estimated from known matches; give some with --matches");
  }
  return pipeline.keys;
}

Value check_own_options(const Arguments& arguments) {
  Value given = Value::map();
  for (const Setting& setting : arguments.own) {
    given.set(setting.key, setting.value);
  }
  Registry registry;
  Value options = Checker(registry).options(compare_options(), given, "compare");
  if (options["format"].is_null()) {
    const std::string name = lower_case(arguments.output);
    options.set("format", Value::text(name.ends_with(".csv") ? "csv" : name.ends_with(".json") ? "json" : "table"));
  }
  if (arguments.curve && options["format"].as_text() != "json") {
    throw InputError({"--curve"}, "only JSON holds the curves; add --format json, or draw them with --report");
  }
  return options;
}

std::vector<std::string> data_paths(const Arguments& arguments, const Value& keys) {
  std::vector<std::string> paths = arguments.tables;
  for (const char* key : {"truth", "matches"}) {
    if (!keys[key].is_null()) {
      paths.push_back(keys[key].as_text());
    }
  }
  if (std::ranges::count(paths, "-") > 1) {
    throw InputError("standard input (-) can be read only once");
  }
  return paths;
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
  Contest(const Arguments& arguments, double time_limit)
      : arguments_(arguments), time_limit_(time_limit), terminal_(arguments.quiet) {
    for (const std::string& table : arguments.tables) {
      comparison_.tables.push_back(source_name(table));
    }
  }

  /// Reads a stream now, for every child to read again.
  const SharedFile& copy(const std::string& path) {
    if (!copies_.contains(path)) {
      const Buffer<char> bytes = load_bytes(path);
      copies_.try_emplace(path, std::string_view(bytes.data(), bytes.size()));
    }
    return copies_.at(path);
  }

  void run(const std::string& name, const std::string& file, bool has_matches) {
    const SharedFile answer_file;
    Task task{file, answer_file.descriptor(), {}};
    for (const auto& [path, shared] : copies_) {
      task.copies[path] = shared.descriptor();
    }
    bool announced = false;
    const Ending ending = run_again(task_words(arguments_, task), time_limit_, [&](double seconds) {
      if (seconds > patience_seconds && !std::exchange(announced, true)) {
        terminal_.note(printable(name) + ": running" +
                       (time_limit_ > 0 ? ", for at most " + duration(time_limit_) : ""));
      }
    });
    const Buffer<char> bytes = load_bytes(answer_file.path());
    Answer answer = read_answer({bytes.data(), bytes.size()});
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
    } else if (trial.status == Trial::Status::ok && (arguments_.curve || arguments_.report) &&
               (ending.signal != 0 || ending.status != 0)) {
      trial.message = "its curve is incomplete: " + cause_of(ending, time_limit_);
    }
    // A plugin that is not built cannot say that it learns, but a shipped pipeline's name does.
    const bool needs_matches = trial.status == Trial::Status::skipped ||
                               (trial.status == Trial::Status::not_built && name.starts_with("sup-") && !has_matches);
    if (arguments_.pipelines.empty() && needs_matches) {
      left_out_.push_back(name);
      return;
    }
    tell(trial);
    comparison_.trials.push_back(std::move(trial));
  }

  const Comparison& finish() {
    if (!left_out_.empty()) {
      terminal_.note("With --matches, these would run too: " + listed(left_out_, "and") + '.');
    }
    return comparison_;
  }

 private:
  /// Every child reads the input, and says the same of it.
  void tell_once(const Remarks& remarks) {
    for (const std::string& note : remarks.notes) {
      if (told_.insert(note).second) {
        terminal_.note(note);
      }
    }
    for (const std::string& warning : remarks.warnings) {
      if (told_.insert(warning).second) {
        terminal_.warn(warning);
        comparison_.warnings.push_back(warning);
      }
    }
  }

  void tell(const Trial& trial) {
    const std::string name = printable(trial.pipeline) + ": ";
    for (const std::string& warning : trial.warnings) {
      terminal_.warn(name + warning);
    }
    if (trial.status != Trial::Status::ok) {
      terminal_.note(name + printable(failure_text(trial)));
      return;
    }
    terminal_.note(fmt::format("{}recall {} with {}, in {}", name, recall_figure(trial.recall(trial.found)),
                               counted(trial.pairs, "pair"), duration(trial.seconds.value_or(0))));
    if (!trial.message.empty()) {
      terminal_.warn(name + printable(trial.message));
    }
  }

  const Arguments& arguments_;
  double time_limit_;
  Terminal terminal_;
  Comparison comparison_;
  std::map<std::string, SharedFile> copies_;
  std::set<std::string> told_;
  std::vector<std::string> left_out_;
};

}  // namespace

void compare(const Arguments& arguments) {
  if (!arguments.task.empty()) {
    return run_task(arguments);
  }
  const Value options = check_own_options(arguments);
  const Value keys = check_shared_keys(arguments);
  const std::vector<std::string> names = pipelines_to_run(arguments);
  const std::vector<std::string> data = data_paths(arguments, keys);
  Contest contest(arguments, options["time_limit"].as_number());

  // Loading a pipeline loads no plugin, so a name that is misspelt can be refused before any work.
  std::vector<std::string> inputs;
  inputs.reserve(names.size() + data.size());
  for (const std::string& name : names) {
    inputs.push_back(Document::load(is_stream(name) ? contest.copy(name).path() : name).file());
  }
  inputs.insert(inputs.end(), data.begin(), data.end());
  OutputFiles files(inputs);
  Output& results = files.open(arguments.output);
  Output* report = arguments.report ? &files.open(*arguments.report) : nullptr;

  for (const std::string& path : data) {
    if (path == "-" || is_stream(path)) {
      contest.copy(path);
    }
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    contest.run(names[i], inputs[i], !keys["matches"].is_null());
  }

  const Comparison& comparison = contest.finish();
  const std::string& format = options["format"].as_text();
  if (report != nullptr) {
    report->write(comparison_page(comparison));
  }
  try {
    results.write(format == "json"  ? comparison_json(comparison)
                  : format == "csv" ? comparison_csv(comparison)
                                    : comparison_table(comparison));
  } catch (const ClosedPipe&) {
    // The report is still wanted.
  }
  files.commit();
}

}  // namespace shallowblocker::cli
