#include "engine/compare/trial.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <new>
#include <utility>

#include "core/phrases.hpp"
#include "engine/compare.hpp"
#include "engine/compare/watch.hpp"
#include "engine/compare/wire.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "files/source.hpp"
#include "report/curve.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

/// Keeps the parent's copy of the answer up to date.
class Answering final : public Listener {
 public:
  explicit Answering(int file) : file_(file) {}

  template <typename Change>
  void update(const Change& change) {
    const std::lock_guard lock(mutex_);
    change(answer_);
    write_answer(file_, answer_);
  }

  /// A failure after the run has its result costs only the rest of the curve.
  void fail(Trial::Status status, const std::string& message, bool bad_input = false) {
    update([&](Answer& answer) {
      answer.trial.message = (answer.decided ? "its curve is incomplete: " : "") + message;
      answer.trial.status = std::exchange(answer.decided, true) ? answer.trial.status : status;
      answer.bad_input = bad_input;
    });
  }
  void add(const CurvePoint& point) {
    update([&](Answer& answer) { answer.trial.curve.push_back(point); });
  }

  void say(const Message& message) override {
    if (reading_) {
      update([&](Answer& answer) { answer.input.push_back(message); });
    } else if (message.level == Message::Level::warning) {
      update([&](Answer& answer) { answer.trial.warnings.push_back(message.text); });
    }
  }
  void end_reading() { reading_ = false; }

 private:
  int file_;
  std::mutex mutex_;
  Answer answer_;
  bool reading_ = true;
};

constexpr std::string_view trial_flag = "--run-one-of-a-comparison";

class Worker {
 public:
  Worker(Task task, int answer_file) : task_(std::move(task)), answer_(std::make_shared<Answering>(answer_file)) {}

  void run(const std::string& name) {
    try {
      work(Document::load(name));
    } catch (const NotBuilt& error) {
      answer_->fail(Trial::Status::not_built, without_place(error.what()));
    } catch (const InputError& error) {
      answer_->fail(Trial::Status::failed, error.what(), reads_shared_input_);
    } catch (const std::bad_alloc&) {
      answer_->fail(Trial::Status::failed, "out of memory");
    } catch (const std::exception& error) {
      answer_->fail(Trial::Status::failed, error.what());
    }
  }

 private:
  /// The line of a pipeline that names the plugin is no help in getting it.
  static std::string without_place(const std::string& message) {
    const std::size_t end = message.rfind(": ", message.find(" is not built"));
    return end == std::string::npos ? message : message.substr(end + 2);
  }

  /// A pipeline that cannot do without a recall gets that of the `sup-` pipelines, until `--recall` replaces it.
  static Pipeline check_with_a_recall(Document& document) {
    try {
      return check_pipeline(document);
    } catch (const InputError&) {
      if (const Value* recall = document.root().find("recall"); recall != nullptr && !recall->is_null()) {
        throw;
      }
      document.set("recall", Value::number(0.9));
      return check_pipeline(document);  // Any other fault is found again.
    }
  }

  void work(Document document) {
    Job& job = task_.job;
    const bool reads_its_own_way = document.root().find("input") != nullptr || !job.assignments.empty() ||
                                   document.root().find("matches") != nullptr;
    const std::optional<Source> matches = std::exchange(job.matches, std::nullopt);
    apply_job(job, document);
    document.set("output", Value());
    Pipeline pipeline = check_with_a_recall(document);
    if (pipeline.labels() != Labels::unused && (matches || !task_.learning.empty())) {
      Job learner;
      learner.settings = task_.learning;
      learner.matches = job.matches = matches;
      apply_job(learner, document);
      pipeline = check_pipeline(document);
    }
    const JobInput sources(job, pipeline);
    if (pipeline.labels() == Labels::required && !sources.matches) {
      answer_->fail(Trial::Status::skipped, "it learns from known matches; give some with --matches");
      return;
    }
    answer_->update([&](Answer& answer) { answer.trial.supervised = sources.matches.has_value(); });

    reads_shared_input_ = !reads_its_own_way;
    const RunInput input = sources.read(pipeline, false, *answer_, nullptr).run;
    reads_shared_input_ = false;
    with_threads(pipeline.threads, nullptr, [&] { describe(input); });
    answer_->end_reading();

    RunResult result = run_pipeline(pipeline, input, answer_);
    const Statistics& statistics = result.statistics;
    answer_->update([&](Answer& answer) {
      answer.decided = true;
      answer.trial.status = Trial::Status::ok;
      answer.trial.pairs = statistics.pairs;
      answer.trial.found = statistics.recall.value_or(Recall()).found;
      answer.trial.seconds = statistics.seconds.total;
      answer.trial.peak_memory_mb = statistics.peak_memory_mb;
    });
    if (!task_.wants_curve) {
      return;
    }
    result.workspace.reset();
    if (works_to_budget(pipeline)) {
      result.pairs = Pairs();
      rerun(document, pipeline, input);
    } else {
      with_threads(pipeline.threads, nullptr, [&] { cut(std::move(result.pairs), input); });
    }
  }

  void describe(const RunInput& input) const {
    const Pairs truth = input.truth.value_or(Pairs());
    answer_->update([&](Answer& answer) {
      answer.trial.rows_a = input.tables.front().rows();
      answer.trial.rows_b = input.tables.back().rows();
      answer.trial.true_matches = truth.size();
      answer.trial.threads = worker_count();
    });
    if (const std::size_t seen = input.matches ? count_found(truth, *input.matches) : 0; seen > 0) {
      answer_->warn(
          fmt::format("the known matches hold {} of the {} true ones, which favours the pipelines that learn; for a "
                      "fair comparison, leave them out of --truth",
                      with_commas(seen), with_commas(truth.size())));
    }
  }

  void cut(Pairs pairs, const RunInput& input) const {
    const std::size_t rows = std::min(input.tables.front().rows(), input.tables.back().rows());
    for (const CurvePoint& point : cut_curve(std::move(pairs), input.truth.value_or(Pairs()), rows)) {
      answer_->add(point);
    }
  }

  void rerun(Document document, const Pipeline& pipeline, const RunInput& input) const {
    answer_->update([](Answer& answer) { answer.trial.reran = true; });
    for (const double k : curve_budgets(pipeline)) {
      document.set("k", Value::number(k));
      const Statistics figures = run_pipeline(check_pipeline(document), input, std::make_shared<Listener>()).statistics;
      answer_->add({k, figures.pairs, figures.recall.value_or(Recall()).found});
    }
  }

  Task task_;
  std::shared_ptr<Answering> answer_;
  bool reads_shared_input_ = false;  ///< Input that is refused now would be refused for every pipeline.
};

}  // namespace

std::vector<std::string> trial_words(const std::string& pipeline, int task_file, int cells_file, int answer_file) {
  return {"shallowblocker",
          std::string(trial_flag),
          std::to_string(getpid()),
          std::to_string(task_file),
          std::to_string(cells_file),
          std::to_string(answer_file),
          pipeline};
}

bool serve_comparison(std::span<char* const> arguments) {
  if (arguments.size() != 7 || arguments[1] != trial_flag) {
    return false;
  }
  become_child_of(std::stoi(arguments[2]));
  Task task = read_task(InputFile(std::string("/proc/self/fd/") + arguments[3]).bytes(), std::stoi(arguments[4]));
  for (const auto& [path, file] : task.copies) {
    read_from_copy(path, file);
  }
  Worker(std::move(task), std::stoi(arguments[5])).run(arguments[6]);
  return true;
}

}  // namespace shallowblocker::engine
