// The calls of index.hpp that are about entities alone.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/phrases.hpp"
#include "engine/index.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "engine/saved_index/change.hpp"
#include "engine/saved_index/index_output.hpp"
#include "execution/relay.hpp"
#include "labels/answer_book.hpp"
#include "labels/record_finder.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker::engine {
namespace {

Table ids_of(const saved::Snapshot& state, std::span<const Row> rows) {
  Table::Data shape;
  shape.name = state.folder();
  shape.columns = {"id"};
  shape.id_column = 0;
  return build_table(std::move(shape), rows.size(), [&](Row begin, Row end, TableBuilder& builder) {
    for (const Row row : rows.subspan(begin, end - begin)) {
      const std::string_view id = state.read(row, {});
      builder.add(id, {&id, 1});
    }
  });
}

/// The entity that has this id, or that has taken its place. It has no members if they were all removed.
saved::Entity living_entity(const saved::Snapshot& state, const std::string& id, Listener& listener) {
  const std::int64_t number = saved::whole_number(id).value_or(0);
  saved::Entity entity{.id = 0, .successor = static_cast<std::uint64_t>(number)};
  do {
    std::optional<saved::Entity> found = state.entities().find(entity.successor);
    if (!found) {
      throw InputError({state.folder()}, "no entity has ever had the id " + in_quotes(id));
    }
    entity = std::move(*found);
  } while (entity.successor != 0);
  if (entity.members.empty()) {
    listener.note(fmt::format("The id {} is retired, since all of its records were removed.", id));
  } else if (std::cmp_not_equal(entity.id, number)) {
    listener.note(fmt::format("The id {} is retired, since its entity was merged into {}.", id, entity.id));
  }
  return entity;
}

}  // namespace

Result Index::answer(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const auto relay = std::make_shared<Relay>(listener);
  Result result;
  change(*open_, job, relay, cancel, [&](saved::Transaction& transaction, EntityKeeper& keeper) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    IndexOutput output = output_of_entities(job, *before);
    const std::vector<Row> rows = before->live_rows();
    const Table ids = ids_of(*before, rows);
    AnswerBook book({&ids, 1});
    Registry registry;
    for (const Source& source : job.answers) {
      book.read(id_pairs_of(source, registry)).tell(*relay);
    }
    const AnswersAmong earlier(ids, before->entities().answers());
    book.add_earlier(earlier.answers->given(), earlier.unsure, {"stored in " + before->folder()});
    const std::shared_ptr<const Answers> answers = book.answers();

    std::vector<saved::StoredAnswer> stored;
    for (const auto& [a, b, is_match] : answers->given()) {
      stored.push_back({std::string(ids.id(a)), std::string(ids.id(b)), is_match});
    }
    Pairs unsure = book.unsure();
    merge_repeats(unsure, true);
    for (const Pair& pair : unsure) {
      stored.push_back({std::string(ids.id(pair.a)), std::string(ids.id(pair.b)), std::nullopt});
    }
    saved::store_answers(transaction, stored);

    std::vector<AnsweredPair> changed;
    std::ranges::set_symmetric_difference(answers->given(), earlier.answers->given(), std::back_inserter(changed));
    std::vector<Row> touched;
    std::ranges::for_each(changed, [&](const AnsweredPair& each) {
      touched.insert(touched.end(), {rows[each.a], rows[each.b]});
    });
    keeper.cluster_around(std::move(touched));
    require_entities(*transaction.state(), job);
    output.write_findings(keeper, *relay);
    result = output.finish(*before);
    transaction.commit();
    relay->note(fmt::format("{} holds {}. It obeys them now, and learns from them at its next refresh.",
                            before->folder(), counted(answers->given().size(), "answer")));
  });
  return result;
}

Result Index::clusters(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const auto relay = std::make_shared<Relay>(listener);
  const std::shared_ptr<const saved::Snapshot> state = state_with_entities(*open_, job, relay, cancel);
  const Value& given = state->manifest().learned.given;
  Job own = job;
  own.pipeline =
      Value::map({{"plan", Value::list()}, {"merge", given.find("merge") != nullptr ? given["merge"] : Value()}});
  const Pipeline pipeline = pipeline_of(own);
  Result result;
  with_threads(pipeline.threads, cancel, [&] {
    IndexOutput output(job, pipeline, *state, false);
    const std::optional<std::string>& only = job.entities.only;
    const Neighbourhood listed =
        only ? Neighbourhood(*state, {}, {living_entity(*state, *only, *relay)}) : Neighbourhood(*state);
    const Table records = job.entities.merged ? state->table(listed.rows) : ids_of(*state, listed.rows);
    const IdIndex index = index_ids(records, 0, static_cast<Row>(records.rows()));
    std::vector<std::uint64_t> ids(records.rows());
    Clusters clusters{Buffer<Row>(ids.size()), Buffer<float>(ids.size())};
    for (const saved::Entity& entity : listed.entities) {
      std::vector<Row> rows;
      std::ranges::for_each(entity.members, [&](std::string_view member) { rows.push_back(index.find(member)); });
      std::ranges::sort(rows);
      for (const Row row : rows) {
        if (row == IdIndex::absent || std::exchange(ids[row], entity.id) != 0) {
          saved::refuse_damaged(state->folder(), "its entities do not fit its records");
        }
        clusters.first_record[row] = rows.front();
        clusters.certainty[row] = entity.certainty;
      }
    }
    if (std::ranges::count(ids, 0) > 0) {
      saved::refuse_damaged(state->folder(), "a record is in no entity");
    }
    output.write_clusters(records, index_label(*state), ids);
    output.write_merged(records, pipeline.merge_rules, clusters);
    result = output.finish(*state);
    result.inputs = {stored_input(records, state->manifest().whole_ids)};
  });
  return result;
}

}  // namespace shallowblocker::engine
