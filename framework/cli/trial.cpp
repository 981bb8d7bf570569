#include "trial.hpp"

#include <fmt/format.h>
#include <sys/prctl.h>

#include <algorithm>
#include <fstream>
#include <memory>
#include <new>
#include <sstream>

#include "child_process.hpp"
#include "commands.hpp"
#include "core/phrases.hpp"
#include "engine/run_files.hpp"
#include "files/source.hpp"
#include "report/curve.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::cli {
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

/// `FILE TEXT`
std::pair<int, std::string> split_word(const std::string& word) {
  return {std::stoi(word), word.substr(word.find(' ') + 1)};
}

class Worker {
 public:
  Worker(const Arguments& arguments, int answer_file)
      : arguments_(arguments), answer_(std::make_shared<Answering>(answer_file)) {}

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
    const bool reads_its_own_way = document.root().find("input") != nullptr || !arguments_.assignments.empty() ||
                                   document.root().find("matches") != nullptr;
    apply_arguments(document, arguments_);
    document.set("output", Value());
    Pipeline pipeline = check_with_a_recall(document);
    if (pipeline.labels() != Labels::unused && !arguments_.learning.empty()) {
      for (const Setting& setting : arguments_.learning) {
        document.set(setting.key, setting.value);
      }
      pipeline = check_pipeline(document);
    }
    if (pipeline.labels() == Labels::required && !pipeline.matches_path) {
      answer_->send(Item::skipped, "it learns from known matches; give some with --matches");
      return;
    }
    if (pipeline.matches_path) {
      answer_->send(Item::supervised);
    }

    failure_ = reads_its_own_way ? Item::failed : Item::bad_input;
    const RunInput input = read_input(pipeline, *answer_);
    failure_ = Item::failed;
    with_threads(pipeline.threads, nullptr, [&] { describe(input); });
    answer_->end_reading();

    RunResult result = run_pipeline(pipeline, input, answer_);
    const Statistics& statistics = result.statistics;
    const CurvePoint whole{0, statistics.pairs, statistics.recall.value_or(Recall()).found};
    answer_->send(Item::result, fmt::format("{} {} {} {}", whole.pairs, whole.found, statistics.seconds.total,
                                            statistics.peak_memory_mb));
    if (!arguments_.curve && !arguments_.report) {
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

  const Arguments& arguments_;
  std::shared_ptr<Answering> answer_;
  Item failure_ = Item::failed;  ///< What an exception means at this point.
};

void decide(Answer& answer, Trial::Status status, const std::string& message) {
  answer.decided = true;
  answer.trial.status = status;
  answer.trial.message = message;
}

}  // namespace

std::vector<std::string> task_words(const Arguments& arguments, const Task& task) {
  std::vector<std::string> added{"--task", fmt::format("{} {}", task.answer_file, task.pipeline)};
  for (const auto& [path, file] : task.copies) {
    added.insert(added.end(), {"--task", fmt::format("{} {}", file, path)});
  }
  std::vector<std::string> words = arguments.words;
  words.insert(std::find(words.begin() + 1, words.end(), "compare") + 1, added.begin(), added.end());
  return words;
}

void run_task(const Arguments& arguments) {
  prctl(PR_SET_NAME, "shallowblocker");
  // If memory runs out, this is the process to kill.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  for (std::size_t i = 1; i < arguments.task.size(); ++i) {
    const auto [file, path] = split_word(arguments.task[i]);
    read_from_copy(path, file);
  }
  const auto [answer_file, pipeline] = split_word(arguments.task.front());
  Worker(arguments, answer_file).run(pipeline);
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

}  // namespace shallowblocker::cli
