#include "engine/compare/trial.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <new>
#include <sstream>
#include <system_error>
#include <utility>

#include "core/phrases.hpp"
#include "engine/compare.hpp"
#include "engine/compare/child_process.hpp"
#include "engine/compare/task.hpp"
#include "engine/parts/job_input.hpp"
#include "engine/parts/job_pipeline.hpp"
#include "files/source.hpp"
#include "report/curve.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

/// An answer is a series of these, each followed by its text and a zero byte.
enum class Item : char {
  input_note = 'a',
  input_warning,
  sizes,
  supervised,
  warning,
  result,
  reran,
  point,
  failed,
  bad_input,
  not_built,
  skipped,
  curve_failed,
};

class Answering final : public Monitor {
 public:
  explicit Answering(int file) : file_(file) {}

  void send(Item item, std::string text = {}) const {
    std::ranges::replace(text, '\0', ' ');
    write_all(file_, static_cast<char>(item) + text + '\0');
  }
  void send(const CurvePoint& point) const {
    send(Item::point, fmt::format("{} {} {}", point.k, point.pairs, point.found));
  }

  void note(const std::string& message) override {
    if (reading_) {
      send(Item::input_note, message);
    }
  }
  void warn(const std::string& message) override { send(reading_ ? Item::input_warning : Item::warning, message); }
  void end_reading() { reading_ = false; }

 private:
  int file_;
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
      answer_->send(Item::not_built, without_place(error.what()));
    } catch (const InputError& error) {
      answer_->send(failure_, error.what());
    } catch (const std::bad_alloc&) {
      answer_->send(failure_ == Item::bad_input ? Item::failed : failure_, "out of memory");
    } catch (const std::exception& error) {
      answer_->send(failure_ == Item::bad_input ? Item::failed : failure_, error.what());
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
      answer_->send(Item::skipped, "it learns from known matches; give some with --matches");
      return;
    }
    if (sources.matches) {
      answer_->send(Item::supervised);
    }

    failure_ = reads_its_own_way ? Item::failed : Item::bad_input;
    const RunInput input = sources.read(pipeline, false, *answer_, nullptr).run;
    failure_ = Item::failed;
    with_threads(pipeline.threads, nullptr, [&] { describe(input); });
    answer_->end_reading();

    RunResult result = run_pipeline(pipeline, input, answer_);
    const Statistics& statistics = result.statistics;
    const CurvePoint whole{0, statistics.pairs, statistics.recall.value_or(Recall()).found};
    answer_->send(Item::result, fmt::format("{} {} {} {}", whole.pairs, whole.found, statistics.seconds.total,
                                            statistics.peak_memory_mb));
    if (!task_.wants_curve) {
      return;
    }
    failure_ = Item::curve_failed;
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
    answer_->send(Item::sizes, fmt::format("{} {} {} {}", input.tables.front().rows(), input.tables.back().rows(),
                                           truth.size(), worker_count()));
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
      answer_->send(point);
    }
  }

  void rerun(Document document, const Pipeline& pipeline, const RunInput& input) const {
    answer_->send(Item::reran);
    for (const double k : curve_budgets(pipeline)) {
      document.set("k", Value::number(k));
      const Statistics figures = run_pipeline(check_pipeline(document), input, std::make_shared<Monitor>()).statistics;
      answer_->send({k, figures.pairs, figures.recall.value_or(Recall()).found});
    }
  }

  Task task_;
  std::shared_ptr<Answering> answer_;
  Item failure_ = Item::failed;  ///< What an exception means at this point.
};

void decide(Answer& answer, Trial::Status status, const std::string& message) {
  answer.decided = true;
  answer.trial.status = status;
  answer.trial.message = message;
}

}  // namespace

std::vector<std::string> trial_words(const std::string& pipeline, int task_file, int answer_file) {
  return {"shallowblocker",          std::string(trial_flag),     std::to_string(getpid()),
          std::to_string(task_file), std::to_string(answer_file), pipeline};
}

bool serve_comparison(std::span<char* const> arguments) {
  if (arguments.size() != 6 || arguments[1] != trial_flag) {
    return false;
  }
  become_child_of(std::stoi(arguments[2]));
  const int task_file = std::stoi(arguments[3]);
  const auto size = static_cast<std::size_t>(lseek(task_file, 0, SEEK_END));
  // Stays until the process ends.
  const void* bytes = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, task_file, 0);
  if (bytes == MAP_FAILED) {
    throw std::system_error(errno, std::generic_category(), "cannot read the task of this process");
  }
  Task task = read_task({static_cast<const char*>(bytes), size});
  for (const auto& [path, file] : task.copies) {
    read_from_copy(path, file);
  }
  Worker(std::move(task), std::stoi(arguments[4])).run(arguments[5]);
  return true;
}

Answer read_answer(std::string_view bytes) {
  Answer answer;
  Trial& trial = answer.trial;
  for (std::size_t end = bytes.find('\0'); end != bytes.npos; bytes.remove_prefix(end + 1), end = bytes.find('\0')) {
    const std::string text(bytes.substr(1, end - 1));
    std::istringstream figures(text);
    switch (static_cast<Item>(bytes.front())) {
      case Item::input_note:
        answer.input.notes.push_back(text);
        break;
      case Item::input_warning:
        answer.input.warnings.push_back(text);
        break;
      case Item::sizes:
        figures >> trial.rows_a >> trial.rows_b >> trial.true_matches >> trial.threads;
        break;
      case Item::supervised:
        trial.supervised = true;
        break;
      case Item::warning:
        trial.warnings.push_back(text);
        break;
      case Item::result:
        decide(answer, Trial::Status::ok, "");
        figures >> trial.pairs >> trial.found >> trial.seconds.emplace() >> trial.peak_memory_mb.emplace();
        break;
      case Item::reran:
        trial.reran = true;
        break;
      case Item::point: {
        CurvePoint& point = trial.curve.emplace_back();
        figures >> point.k >> point.pairs >> point.found;
        break;
      }
      case Item::bad_input:
        answer.bad_input = true;
        [[fallthrough]];
      case Item::failed:
        decide(answer, Trial::Status::failed, text);
        break;
      case Item::not_built:
        decide(answer, Trial::Status::not_built, text);
        break;
      case Item::skipped:
        decide(answer, Trial::Status::skipped, text);
        break;
      case Item::curve_failed:
        trial.message = "its curve is incomplete: " + text;
        break;
    }
  }
  return answer;
}

}  // namespace shallowblocker::engine
