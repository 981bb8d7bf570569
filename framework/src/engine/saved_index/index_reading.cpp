// The calls of index.hpp that leave an index as it is.

#include <fmt/format.h>

#include <utility>

#include "config/yaml.hpp"
#include "core/phase_clock.hpp"
#include "core/phrases.hpp"
#include "engine/index.hpp"
#include "engine/saved_index/change.hpp"
#include "engine/saved_index/index_input.hpp"
#include "engine/saved_index/index_output.hpp"
#include "engine/saved_index/open_index.hpp"
#include "execution/relay.hpp"
#include "index/learning.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/column_roles.hpp"
#include "tables/stack.hpp"
#include "tables/table_builder.hpp"
#include "tables/text/column_names.hpp"
#include "tables/vectors/given_vectors.hpp"

namespace shallowblocker::engine {
namespace {

Table table_of_record(const Index::Record& record, const saved::Schema& stored) {
  Table::Data shape;
  shape.name = "the query";
  std::vector<std::string_view> cells;
  for (const auto& [name, cell] : record) {
    shape.columns.emplace_back(trimmed(name));
    cells.push_back(cell);
  }
  shape.id_column = stored.id_column ? find_column(shape.columns, stored.columns[*stored.id_column]) : std::nullopt;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const std::string& name = shape.columns[column];
    if (!shape.id_column && !stored.find(name) && !stored.leaves_out(name) && id_name(name) >= IdName::record_id) {
      shape.id_column = column;
    } else if (column != shape.id_column) {
      shape.text_columns.push_back(column);
    }
  }
  const std::string_view id = shape.id_column ? cells[*shape.id_column] : "0";
  TableBuilder builder(std::move(shape));
  builder.add(id, cells);
  return builder.finish();
}

}  // namespace

Index::Index(const std::string& folder) : open_(std::make_shared<OpenIndex>(folder)) {}

Result Index::search(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto relay = std::make_shared<Relay>(listener);
  const auto state = job.entities.clusters ? state_with_entities(*open_, job, relay, cancel) : open_->now();
  const Pipeline pipeline = stored_pipeline(state->manifest().learned.pipeline, job);
  const auto search = open_->search_for(*state, job);
  IndexOutput output(job, pipeline, *state, true);
  IndexInput input = IndexInput::read(job, pipeline, state.get(), *relay, cancel);
  const saved::Schema columns = input.columns_with(*state, pipeline, *relay);
  std::string account;
  Result result;
  with_threads(pipeline.threads, cancel, [&] {
    const Table queries = search->with_vectors(*state, columns.fit(input.table, input.chosen), *relay);
    Pairs pairs = search->run(*state, queries, {}, *relay);
    if (job.entities.clusters) {
      const auto entities = entities_of_queries(*state, queries, pairs, job);
      if (!entities) {
        throw InputError({state->folder()},
                         "a stage has changed since the entities were made; run 'shallowblocker index refresh'");
      }
      output.write_clusters(input.table, table_labels({&input.table, 1}).front(), *entities);
    }
    output.write_pairs(
        *state,
        {input.table, input.table.data().id_column, std::move(input.typed.columns), std::move(input.typed.rows)},
        std::move(pairs));
    account = output.account();
    result = output.finish(*state);
  });
  relay->note(fmt::format("{} in {}, for {} among {}.", account, duration(stopwatch.seconds()),
                          counted(input.table.rows(), "record"), with_commas(state->live())));
  return result;
}

Index::Found Index::search(const Record& query, const Job& job, Listener& listener) const {
  const auto state = open_->now();
  const auto search = open_->search_for(*state, job);
  const Table::Data& shape = state->shape();
  Table given = table_of_record(query, state->manifest().schema);
  Relay relay(listener);
  Pairs pairs;
  with_threads(1, nullptr, [&] {
    if (const auto& array = job.tables.empty() ? std::nullopt : job.tables.front().vectors) {
      given = with_vectors(given, make_vectors(array->name, array->values, array->width), array->name);
    }
    const Table fitted = state->manifest().schema.extended_for(given, false).fit(given, false);
    pairs = search->run(*state, search->with_vectors(*state, fitted, relay), {}, relay);
  });
  Found found{given.data().id_column, state->manifest().whole_ids, {}};
  std::vector<std::string_view> cells(shape.columns.size());
  for (const Pair& pair : pairs) {
    Found::Match& match =
        found.matches.emplace_back(Found::Match{std::string(state->read(pair.b, cells)), pair.score, {}});
    for (std::size_t column = 0; job.all_columns && column < cells.size(); ++column) {
      if (column != shape.id_column) {
        match.cells.emplace_back(shape.columns[column], cells[column]);
      }
    }
  }
  return found;
}

std::size_t Index::size() const { return open_->now()->live(); }

Value Index::info(const std::atomic<bool>* cancel) const {
  // Opened anew, since a block that was read before would not be checked again.
  const auto state = saved::Snapshot::open(open_->folder());
  const saved::Manifest& manifest = state->manifest();
  std::uint64_t bytes = 0;
  std::size_t entities = 0;
  with_threads(0, cancel, [&] {
    bytes = state->verify();
    entities = Neighbourhood(*state).entities.size();
  });
  const auto answers =
      std::ranges::count_if(state->entities().answers(), [](const auto& each) { return each.is_match.has_value(); });
  const auto number = [](std::uint64_t count) { return Value::integer(static_cast<std::int64_t>(count)); };
  const Value schema = manifest.schema.to_value();
  const Value& columns = schema["names"];
  Value compared = Value::list();
  for (const std::size_t column : manifest.schema.text_columns) {
    compared.push_back(columns.items()[column]);
  }
  const Value& keys = manifest.learned.pipeline;
  const auto setting = [&](const char* key) { return keys.find(key) != nullptr ? keys[key] : Value(); };
  return Value::map({{"format", Value::integer(manifest.format)},
                     {"records", number(state->live())},
                     {"entities", manifest.entities.files.empty() ? Value() : number(entities)},
                     {"answers", Value::integer(answers)},
                     {"id", manifest.schema.id_column ? columns.items()[*manifest.schema.id_column] : Value()},
                     {"columns", columns},
                     {"compared", compared},
                     {"not_stored", schema["left_out"]},
                     {"top", setting("top")},
                     {"must_agree", setting("must_agree")},
                     {"vector_width", number(manifest.vector_width)},
                     {"segments", number(state->parts().size())},
                     {"bytes", number(bytes)},
                     {"removed_but_on_disk", number(state->rows() - state->live())},
                     {"learned_from_records", number(manifest.learned.records)},
                     {"learned_from_matches", Value::boolean(manifest.learned.from_matches)},
                     {"changes_since", number(manifest.changes)},
                     {"refresh_due", Value::boolean(saved::is_refresh_due(manifest))}});
}

void Index::print_info() const {
  const std::string text = format_yaml(info());
  OutputFiles files({});
  files.open_text("-").write(text);
  files.commit();
}

}  // namespace shallowblocker::engine
