// The calls of index.hpp that make or change an index.

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "core/phase_clock.hpp"
#include "core/phrases.hpp"
#include "engine/index.hpp"
#include "engine/job/job_input.hpp"
#include "engine/job/job_pipeline.hpp"
#include "engine/saved_index/change.hpp"
#include "engine/saved_index/index_input.hpp"
#include "engine/saved_index/index_output.hpp"
#include "engine/saved_index/index_records.hpp"
#include "engine/saved_index/listed_ids.hpp"
#include "engine/saved_index/open_index.hpp"
#include "execution/embedding.hpp"
#include "execution/relay.hpp"
#include "index/changes.hpp"
#include "index/learning.hpp"
#include "index/model_vectors.hpp"
#include "labels/matches.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

using saved::Transaction;

void report_change(const Transaction& transaction, const std::string& done, const Stopwatch& stopwatch,
                   Listener& listener) {
  const saved::Snapshot& state = *transaction.state();
  listener.note(fmt::format("{} in {}. {} has {}.", done, duration(stopwatch.seconds()), state.folder(),
                            counted(state.live(), "record")));
  if (saved::is_refresh_due(state.manifest())) {
    listener.note("Many records have changed since the index learned from them, so 'index refresh' is due.");
  }
}

/// Notes the ids that an index is about to hold.
void note_ids(const Table& table, saved::Manifest& manifest) {
  const bool has_numbers = !manifest.schema.id_column || manifest.schema.ids_are_row_labels();
  for (Row row = 0; row < table.rows() && (manifest.whole_ids || has_numbers); ++row) {
    manifest.whole_ids = manifest.whole_ids && saved::whole_number(table.id(row));
    if (has_numbers) {
      manifest.note_number(table.id(row));
    }
  }
}

/// Of two new records that find each other, the earlier keeps the pair. `own` are their stored rows, rising.
void drop_mirrored(Pairs& pairs, std::span<const Row> own) {
  std::set<std::pair<Row, Row>> seen;
  std::erase_if(pairs, [&](const Pair& pair) {
    return pair.b >= own.front() && !seen.insert(std::minmax(own[pair.a], pair.b)).second;
  });
}

/// A pair that a reviewer has refused is not given again.
void drop_refused(Pairs& pairs, const Table& added, const saved::Snapshot& state) {
  std::set<std::pair<std::string, std::string>, std::less<>> refused;
  for (const auto& [a, b, is_match] : state.entities().answers()) {
    if (is_match == false) {
      refused.insert({{a, b}, {b, a}});
    }
  }
  std::erase_if(pairs, [&](const Pair& pair) {
    return !refused.empty() && refused.contains({std::string(added.id(pair.a)), std::string(state.read(pair.b, {}))});
  });
}

/// Learns anew from the stored records, and from the job's matches.
void learn_again(Transaction& transaction, EntityKeeper& keeper, const Job& job, bool embeds,
                 const std::shared_ptr<Listener>& listener, const std::atomic<bool>* cancel) {
  const std::shared_ptr<const saved::Snapshot> before = transaction.state();
  const saved::Learned& learned = before->manifest().learned;
  const Pipeline pipeline = stored_pipeline(learned.given, job);
  const Table records = before->table(before->live_rows());
  saved::Lesson lesson{pipeline, embeds ? saved::embedded_again(pipeline, records, *listener) : records};
  if (job.matches) {
    LoadedMatches loaded = find_matches(id_pairs_of(*job.matches, *pipeline.registry), lesson.table, nullptr);
    loaded.remarks.tell(*listener);
    lesson.matches = std::move(loaded.pairs);
  } else if (learned.from_matches) {
    lesson.settled = learned.pipeline;
    listener->note("Keeping what was learned from known matches; 'index refresh --matches' learns that anew too.");
  }
  saved::learn_and_store(transaction, before->manifest(), lesson, listener, cancel);
  keeper.cluster_all(lesson.matches, lesson.settled.has_value());
  saved::merge_entities(transaction);
}

}  // namespace

AbsentCells absent_cells_named(const Value& name) {
  if (name.as_text() != "keep" && name.as_text() != "clear") {
    throw InputError(name.location(), "expected keep or clear");
  }
  return name.as_text() == "keep" ? AbsentCells::keep : AbsentCells::clear;
}

void Index::create(const std::string& folder, const Job& job, const Storing& storing, Listener& listener,
                   const std::atomic<bool>* cancel) {
  const Stopwatch stopwatch;
  const Pipeline pipeline = pipeline_of(job);
  saved::require_indexable(pipeline);
  pipeline.require_fitting_labels(job.matches || pipeline.matches_path);
  const auto relay = std::make_shared<Relay>(listener);
  with_threads(pipeline.threads, cancel, [&] {
    Transaction transaction(folder, Transaction::Start::fresh, *relay);
    IndexInput input = IndexInput::read(job, pipeline, nullptr, *relay, cancel);
    input.typed = {};
    saved::Manifest manifest;
    manifest.schema = first_columns(input, pipeline, storing);
    if (!manifest.schema.left_out.empty()) {
      input.table = manifest.schema.fit(input.table, false);
      relay->note("Not compared, and so not stored: " + some_names(manifest.schema.left_out) +
                  ". --store keeps a column.");
    }
    saved::require_vectors_of_model(pipeline, input.table);
    input.table = saved::embedded_afresh(pipeline, input.table, *relay);
    manifest.whole_ids = input.whole_ids;
    note_ids(input.table, manifest);
    saved::learn_and_store(transaction, manifest, {pipeline, input.table, input.matches}, relay, cancel);
    EntityKeeper(nullptr, transaction, job, relay, cancel).cluster_all(input.matches);
    transaction.commit();
    report_change(transaction, "Made the index", stopwatch, *relay);
  });
}

Result Index::add(const Job& job, const Storing& storing, bool with_pairs, Listener& listener,
                  const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto shared_relay = std::make_shared<Relay>(listener);
  Relay& relay = *shared_relay;
  Result result;
  change(*open_, job, shared_relay, cancel, [&](Transaction& transaction, EntityKeeper& keeper) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    saved::Manifest manifest = before->manifest();
    Pipeline pipeline = stored_pipeline(manifest.learned.pipeline, job);
    const auto search = open_->search_for(*before, job);
    IndexOutput output(job, pipeline, *before, with_pairs);
    // Where records are numbered, a guess at an id column could replace records that have nothing to do with these.
    std::optional<std::string>& named_id = pipeline.inputs.at(0).options.id;
    named_id = manifest.schema.id_column ? named_id : named_id.value_or("none");
    const IndexInput input = IndexInput::read(job, pipeline, before.get(), relay, cancel);
    const Addition addition = addition_to(*before, input, pipeline, storing, relay);
    const Table table = search->with_vectors(*before, addition.records, relay);
    if (table.rows() > 0) {
      manifest.schema = addition.columns;
      manifest.changes += table.rows();
      note_ids(table, manifest);
      transaction.step(manifest);
      saved::remove_rows(transaction, addition.replaced);
      const auto worker = search->borrow(*before);
      saved::append_segment(transaction, worker->searching, table);
      saved::merge_small(transaction, worker->searching);
    }
    std::string done =
        fmt::format("Added {} and replaced {}", counted(table.rows() - addition.replaced.size(), "record"),
                    with_commas(addition.replaced.size()));
    const auto new_rows = [&] {
      std::vector<Row> rows(table.rows());
      std::iota(rows.begin(), rows.end(), static_cast<Row>(transaction.state()->rows() - table.rows()));
      return rows;
    };
    if (with_pairs) {
      const saved::Snapshot& after = *transaction.state();
      Pairs pairs = search->run(after, table, new_rows(), relay);
      drop_mirrored(pairs, new_rows());
      drop_refused(pairs, table, after);
      output.write_pairs(after, stored_input(table, manifest.whole_ids), std::move(pairs));
      relay.note(output.account() + '.');
    }
    if (job.entities.may_refresh && table.rows() > 0 && saved::is_refresh_due(manifest)) {
      learn_again(transaction, keeper, bare_job(job), false, shared_relay, cancel);
      done += ", and refreshed the index,";
    } else {
      keeper.cluster_around(new_rows());
    }
    const saved::Snapshot& after = *transaction.state();
    require_entities(after, job);
    if (job.entities.clusters) {
      output.write_clusters(table, index_label(after), entity_ids(after, table));
    }
    output.write_findings(keeper, relay);
    // The files come first: if the change then fails, the same command gives them again.
    result = output.finish(after);
    transaction.commit();
    report_change(transaction, done, stopwatch, relay);
  });
  return result;
}

std::pair<std::size_t, Result> Index::remove(const Job& job, Erase erase, Listener& listener,
                                             const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto relay = std::make_shared<Relay>(listener);
  std::vector<Row> rows;
  Result result;
  change(*open_, job, relay, cancel, [&](Transaction& transaction, EntityKeeper& keeper) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    IndexOutput output = output_of_entities(job, *before);
    rows = listed_rows(job, *before, *relay, cancel);
    saved::Manifest manifest = before->manifest();
    manifest.changes += rows.size();
    transaction.step(manifest);
    saved::remove_rows(transaction, rows);
    keeper.cluster_after_removal(Neighbourhood(*before, rows).entities);
    require_entities(*transaction.state(), job);
    if (erase == Erase::now) {
      saved::erase_removed(transaction);
      saved::merge_entities(transaction);
    }
    output.write_findings(keeper, *relay);
    result = output.finish(*before);
    transaction.commit();
    report_change(transaction, "Removed " + counted(rows.size(), "record"), stopwatch, *relay);
  });
  return {rows.size(), std::move(result)};
}

void Index::merge(const Job& job, const std::vector<std::string>& dropped, Listener& listener,
                  const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto relay = std::make_shared<Relay>(listener);
  change(*open_, job, relay, cancel, [&](Transaction& transaction, EntityKeeper& keeper) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    const std::size_t removed = before->rows() - before->live();
    if (before->parts().size() > 1 || removed > 0 || !dropped.empty()) {
      const auto search = open_->search_for(*before, job);
      const auto worker = search->borrow(*before);
      if (dropped.empty()) {
        saved::merge_from(transaction, worker->searching, 0);
      } else {
        saved::narrow_columns(transaction, worker->searching,
                              columns_without(*before, worker->searching.pipeline(), dropped));
      }
    }
    keeper.cluster_if_needed();
    saved::merge_entities(transaction);
    transaction.commit();
    report_change(transaction,
                  fmt::format("Merged {} and erased {}", counted(before->parts().size(), "segment"),
                              counted(removed, "removed record")),
                  stopwatch, *relay);
  });
}

Result Index::refresh(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto relay = std::make_shared<Relay>(listener);
  Result result;
  change(*open_, job, relay, cancel, [&](Transaction& transaction, EntityKeeper& keeper) {
    IndexOutput output = output_of_entities(job, *transaction.state());
    learn_again(transaction, keeper, job, true, relay, cancel);
    require_entities(*transaction.state(), job);
    output.write_findings(keeper, *relay);
    result = output.finish(*transaction.state());
    transaction.commit();
    report_change(transaction, "Refreshed the index", stopwatch, *relay);
  });
  return result;
}

}  // namespace shallowblocker::engine
