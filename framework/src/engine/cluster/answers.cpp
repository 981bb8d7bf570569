// A reviewer's answers on a cluster. The driver finds their rows, which then travel with the pipeline's keys.

#include <fmt/format.h>

#include <sstream>

#include "engine/cluster/part_state.hpp"
#include "engine/job/job_input.hpp"
#include "labels/answer_book.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker::engine::cluster {
namespace {

std::vector<IdPairs> answer_files(const Value& keys, const std::vector<Source>& given) {
  const Pipeline pipeline = checked_pipeline(keys);
  Job job;
  job.answers = given;
  std::vector<IdPairs> files;
  for (const Source& source : answers_of(job, pipeline)) {
    files.push_back(id_pairs_of(source, *pipeline.registry));
  }
  return files;
}

Table table_of_ids(const std::string& name, std::span<const std::string> ids) {
  Table::Data shape;
  shape.name = name;
  shape.columns = {"id"};
  shape.id_column = 0;
  TableBuilder builder(std::move(shape));
  for (const std::string_view id : ids) {
    builder.add(id, {&id, 1});
  }
  return builder.finish();
}

}  // namespace

std::vector<std::string> answered_ids(const Value& keys, const std::vector<Source>& given) {
  std::vector<std::string> ids;
  for (const IdPairs& file : answer_files(keys, given)) {
    ids.insert(ids.end(), file.a.begin(), file.a.end());
    ids.insert(ids.end(), file.b.begin(), file.b.end());
  }
  return ids;
}

Value with_answers(Value keys, const std::vector<Source>& given, std::span<const KnownIds> known, Listener& listener) {
  std::vector<Table> tables;
  for (const KnownIds& each : known) {
    tables.push_back(table_of_ids(tables.empty() ? "a" : "b", each.ids));
  }
  AnswerBook book(tables);
  for (IdPairs& file : answer_files(keys, given)) {
    book.read(std::move(file)).tell(listener);
  }
  const std::shared_ptr<const Answers> answers = book.answers();
  std::string rows;
  for (const auto& [a, b, is_match] : answers->given()) {
    rows += fmt::format("{} {} {:d} ", known.front().rows[a], known.back().rows[b], is_match);
  }
  return keys.set(answered_rows_key, Value::text(rows));
}

std::vector<AnsweredPair> answers_in(const Value& keys) {
  const Value* rows = keys.find(answered_rows_key);
  std::istringstream words(rows == nullptr ? "" : rows->as_text());
  std::vector<AnsweredPair> answers;
  for (AnsweredPair each{}; words >> each.a >> each.b >> each.is_match;) {
    answers.push_back(each);
  }
  return answers;
}

}  // namespace shallowblocker::engine::cluster
