#include "report/standing.hpp"

#include <algorithm>

#include "shallowblocker/overlap.hpp"

namespace shallowblocker {
namespace {

/// How far beyond a join's k a record's place is still looked for.
constexpr std::uint64_t places_beyond_k = 100;
constexpr std::uint64_t most_hits_at_once = std::uint64_t{1} << 22U;

struct Question {
  Row query;
  Row record;
  Standing* standing;
};

/// Takes out the questions whose records share no token, which need no more.
void answer_scores(Workspace& workspace, const View& view, Direction direction, std::vector<Question>& questions) {
  const TokenSets queries = workspace.token_sets(view.tokenization, view.weighting, query_side(direction), Role::query);
  const TokenSets records = workspace.token_sets(view.tokenization, view.weighting, index_side(direction), Role::index);
  const auto measure = workspace.plugin<Measure>(view.measure);
  SpreadSet query;
  for (const Question& question : questions) {
    query.assign(queries, question.query);
    const auto weights = records.values_of(question.record);
    const double overlap = query.overlap(measure->combine(), records.tokens_of(question.record), weights);
    if (overlap == 0) {
      question.standing->failed = {Condition::shared_token};
      continue;
    }
    const double record_size = set_size(measure->combine(), weights);
    double score = 0;
    measure->similarities(set_size(measure->combine(), queries.values_of(question.query)), {&record_size, 1},
                          {&overlap, 1}, {&score, 1});
    question.standing->score = static_cast<float>(score);
  }
  std::erase_if(questions, [](const Question& question) { return !question.standing->failed.empty(); });
}

/// Searches without τ and τr, so that each condition can be judged apart from the others. `questions` are by query.
void answer_places(JoinIndex& index, const Limits& limits, std::span<const Question> questions) {
  std::vector<Row> queries;
  std::vector<float> floors;
  for (const Question& question : questions) {
    if (queries.empty() || queries.back() != question.query) {
      queries.push_back(question.query);
      floors.push_back(question.standing->score);
    }
    floors.back() = std::min(floors.back(), question.standing->score);
  }
  const Neighbours found = index.search({.queries = queries, .limits = limits, .floors = floors});
  std::size_t position = 0;
  for (const Question& question : questions) {
    position += queries[position] == question.query ? 0 : 1;
    const std::span<const Hit> hits = found.of(position);
    Standing& standing = *question.standing;
    const auto ahead = static_cast<std::uint64_t>(
        std::ranges::lower_bound(hits, Hit{question.record, standing.score}, ranks_before) - hits.begin());
    standing.best = ahead > 0 ? hits.front().score : standing.score;
    standing.place = ahead + 1;
    standing.or_later = ahead == limits.k;
  }
}

void answer_ranks(JoinIndex& index, std::span<const Question> questions) {
  std::vector<Pair> pairs;
  for (const Question& question : questions) {
    pairs.push_back({question.query, question.record, 0});
  }
  const std::vector<Encounter> encounters = index.locate(pairs);
  for (std::size_t i = 0; i < questions.size(); ++i) {
    questions[i].standing->rank = encounters.at(i).rank;
  }
}

void judge_conditions(const Limits& limits, Standing& standing) {
  const auto fail_if = [&](bool fails, Condition condition) {
    if (fails) {
      standing.failed.push_back(condition);
    }
  };
  fail_if(standing.score < limits.least_score(0), Condition::tau);
  fail_if(standing.score < Limits{.relative_threshold = limits.relative_threshold}.least_score(standing.best),
          Condition::tau_r);
  fail_if(standing.place > limits.k, Condition::k);
  fail_if(standing.rank > limits.max_rank, Condition::max_rank);
}

}  // namespace

std::vector<std::vector<Standing>> find_standings(Workspace& workspace, const PlannedJoin& join,
                                                  std::span<const Pair> pairs) {
  const Direction direction = workspace.deduplicating() ? Direction::ab : join.direction;
  std::vector<Standing> blank{{.query_side = query_side(direction)}};
  if (workspace.deduplicating()) {
    blank.push_back({.query_side = Side::b});
  }
  std::vector<std::vector<Standing>> standings(pairs.size(), blank);
  std::vector<Question> questions;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    for (Standing& standing : standings[i]) {
      questions.push_back(standing.query_side == Side::a ? Question{pairs[i].a, pairs[i].b, &standing}
                                                         : Question{pairs[i].b, pairs[i].a, &standing});
    }
  }
  std::ranges::sort(questions, {}, &Question::query);
  answer_scores(workspace, join.view, direction, questions);
  if (questions.empty()) {
    return standings;
  }

  const std::shared_ptr<JoinIndex> index = workspace.index(join);
  const bool cuts_at_k = join.limits.k < workspace.rows(index_side(direction));
  const Limits deep{.k = cuts_at_k ? join.limits.k + places_beyond_k : 1, .max_rank = join.limits.max_rank};
  const std::size_t batch = most_hits_at_once / deep.k + 1;
  for (std::size_t first = 0; first < questions.size(); first += batch) {
    answer_places(*index, deep, std::span(questions).subspan(first, std::min(batch, questions.size() - first)));
  }
  if (join.limits.max_rank != unlimited) {
    answer_ranks(*index, questions);
  }
  for (const Question& question : questions) {
    judge_conditions(join.limits, *question.standing);
  }
  return standings;
}

}  // namespace shallowblocker
