#include "engine/review.hpp"

#include <filesystem>
#include <utility>

#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "execution/relay.hpp"
#include "review/answer_log.hpp"
#include "review/review_file.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

Review::Question question_on(const Pair& pair, const SideBySide& records) {
  Review::Question question{
      pair,
      {std::string(records.table(Side::a).id(pair.a)), std::string(records.table(Side::b).id(pair.b))},
      {std::string(records.label(Side::a, pair.a)), std::string(records.label(Side::b, pair.b))},
      {}};
  for (const SideBySide::Group& group : records.of(pair)) {
    Review::Question::Line& line = question.lines.emplace_back();
    line.values.fill({""});
    for (const auto& [side, column, text] : group) {
      std::string& names = line.columns.at(static_cast<std::size_t>(side));
      MarkedText& value = line.values.at(static_cast<std::size_t>(side));
      value.resize(value.size() | 1U);
      value.back() += (names.empty() ? "" : " ") + text.front();
      value.insert(value.end(), text.begin() + 1, text.end());
      names += (names.empty() ? "" : " + ") + column;
    }
  }
  return question;
}

}  // namespace

struct Review::State {
  Pipeline pipeline;
  std::optional<AnswerLog> log = {};
  Result result = {};
  std::shared_ptr<const Questioner> questioner = {};
  std::unique_ptr<SideBySide> records = {};
  Row first_of_b = 0;
  std::vector<Reply> replies = {};
  std::size_t earlier_replies = 0;
  std::optional<Question> question = {};
  std::size_t in_doubt = 0;

  void choose_question() {
    std::vector<AnsweredPair> given;
    Pairs skipped;
    for (const auto& [pair, is_match] : replies) {
      is_match ? given.push_back({pair.a, pair.b, *is_match}) : skipped.push_back(pair);
    }
    const Questioner::Round round =
        questioner ? questioner->ask({std::move(given), first_of_b}, skipped, 1) : Questioner::Round();
    const Pairs& asked = round.questions.pairs;
    question = asked.empty() ? std::nullopt : std::optional(question_on(asked.front(), *records));
    in_doubt = round.in_doubt;
  }

  /// Leaves all as it was if they cannot be saved.
  void go_on_with(std::vector<Reply> changed) {
    with_threads(pipeline.threads, nullptr, [&] {
      if (log) {
        const auto own = std::span(changed).subspan(earlier_replies);
        Pairs pairs(own.size());
        std::ranges::transform(own, pairs.begin(), &Reply::pair);
        Form form = review_form(*records, pairs);
        for (std::size_t i = 0; i < own.size(); ++i) {
          const std::optional<bool> is_match = own[i].is_match;
          form.rows[i][form.open_column] = {!is_match ? "unsure" : *is_match ? "yes" : "no"};
        }
        log->save(form);
      }
      replies = std::move(changed);
      choose_question();
    });
  }
};

Review::Review(Job job, const std::optional<std::string>& saved_to, Listener& listener,
               const std::atomic<bool>* cancel) {
  job.in_memory = true;
  state_ = std::make_unique<State>(State{pipeline_of(job)});
  Pipeline& pipeline = state_->pipeline;
  pipeline.ask_questions({pipeline.file});
  JobInput sources(job, pipeline);
  if (saved_to) {
    std::erase_if(sources.answers, [&](const Source& source) {
      std::error_code absent;
      return !source.content &&
             (source.name == *saved_to || std::filesystem::equivalent(source.name, *saved_to, absent));
    });
    with_threads(pipeline.threads, cancel, [&] {
      if (!state_->log.emplace(*saved_to, sources.paths(pipeline), *pipeline.registry).is_new()) {
        sources.answers.push_back({*saved_to});
      }
    });
  }
  const auto relay = std::make_shared<Relay>(listener);
  JobInput::Read read = sources.read(pipeline, true, *relay, cancel);
  const std::vector<Table>& tables = read.run.tables;
  state_->questioner = run_pipeline(pipeline, read.run, relay, cancel).questioner;
  state_->records = std::make_unique<SideBySide>(tables, state_->questioner.get());
  state_->first_of_b = tables.size() == 1 ? 0 : static_cast<Row>(tables.front().rows());
  for (const auto& [a, b, is_match] : read.run.answers->given()) {
    state_->replies.push_back({{a, b, 0}, is_match});
  }
  std::ranges::for_each(read.unsure, [&](const Pair& pair) { state_->replies.push_back({pair, std::nullopt}); });
  state_->earlier_replies = state_->replies.size();
  state_->result.inputs = read.inputs();
  with_threads(pipeline.threads, cancel, [&] { state_->choose_question(); });
}

Review::~Review() = default;

const Review::Question* Review::question() const {
  const std::optional<Question>& question = state_->question;
  return question ? &*question : nullptr;
}

void Review::tell(std::optional<bool> is_match) {
  if (question() == nullptr) {
    throw InputError("no question is left to answer");
  }
  std::vector<Reply> more = state_->replies;
  more.push_back({question()->pair, is_match});
  state_->go_on_with(std::move(more));
}

bool Review::undo() {
  if (state_->replies.size() == state_->earlier_replies) {
    return false;
  }
  state_->go_on_with({state_->replies.begin(), state_->replies.end() - 1});
  return true;
}

const std::vector<Review::Reply>& Review::replies() const { return state_->replies; }
std::size_t Review::in_doubt() const { return state_->in_doubt; }
const Result& Review::inputs() const { return state_->result; }

}  // namespace shallowblocker::engine
