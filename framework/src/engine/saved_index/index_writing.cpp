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
#include "index/upgrade.hpp"
#include "labels/matches.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

using saved::Transaction;

/// Runs `work` as one transaction, on the job's threads. It commits for itself.
void change(OpenIndex& index, const Job& job, Listener& listener, const std::atomic<bool>* cancel,
            const std::function<void(Transaction&)>& work) {
  Job only_threads;
  only_threads.pipeline = PipelineText{"plan: []"};
  std::ranges::copy_if(job.settings, std::back_inserter(only_threads.settings),
                       [](const Setting& setting) { return setting.key == "threads"; });
  with_threads(pipeline_of(only_threads).threads, cancel, [&] {
    Transaction transaction(index.folder(), Transaction::Start::existing, listener);
    if (transaction.state()->manifest().revision < saved::format_revision) {
      transaction.step(saved::upgraded(*transaction.state()));
    }
    work(transaction);
    // A deleted file stays on the disk for as long as an earlier state has it open.
    std::ignore = index.now();
  });
}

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
    transaction.commit();
    report_change(transaction, "Made the index", stopwatch, *relay);
  });
}

Result Index::add(const Job& job, const Storing& storing, bool with_pairs, Listener& listener,
                  const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Relay relay(listener);
  Result result;
  change(*open_, job, relay, cancel, [&](Transaction& transaction) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    saved::Manifest manifest = before->manifest();
    Pipeline pipeline = stored_pipeline(manifest.learned.pipeline, job);
    const auto search = open_->search_for(*before, job);
    std::optional<IndexOutput> output;
    if (with_pairs) {
      output.emplace(job, pipeline, *before);
    }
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
    if (output) {
      const saved::Snapshot& after = *transaction.state();
      std::vector<Row> own(table.rows());
      std::iota(own.begin(), own.end(), static_cast<Row>(after.rows() - table.rows()));
      Pairs pairs = search->run(after, table, own, relay);
      drop_mirrored(pairs, own);
      // The pairs come first: if the change then fails, the same command gives them again.
      result = output->finish(after, stored_input(table, manifest.whole_ids), std::move(pairs));
      relay.note(output->account(result.pairs.size()) + '.');
    }
    transaction.commit();
    report_change(transaction, done, stopwatch, relay);
  });
  return result;
}

std::size_t Index::remove(const Job& job, Erase erase, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Relay relay(listener);
  std::vector<Row> rows;
  change(*open_, job, relay, cancel, [&](Transaction& transaction) {
    rows = listed_rows(job, *transaction.state(), relay, cancel);
    saved::Manifest manifest = transaction.state()->manifest();
    manifest.changes += rows.size();
    transaction.step(manifest);
    saved::remove_rows(transaction, rows);
    if (erase == Erase::now) {
      saved::erase_removed(transaction);
    }
    transaction.commit();
    report_change(transaction, "Removed " + counted(rows.size(), "record"), stopwatch, relay);
  });
  return rows.size();
}

void Index::merge(const Job& job, const std::vector<std::string>& dropped, Listener& listener,
                  const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Relay relay(listener);
  change(*open_, job, relay, cancel, [&](Transaction& transaction) {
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
    transaction.commit();
    report_change(transaction,
                  fmt::format("Merged {} and erased {}", counted(before->parts().size(), "segment"),
                              counted(removed, "removed record")),
                  stopwatch, relay);
  });
}

void Index::refresh(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto relay = std::make_shared<Relay>(listener);
  change(*open_, job, *relay, cancel, [&](Transaction& transaction) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    const saved::Learned& learned = before->manifest().learned;
    const Pipeline pipeline = stored_pipeline(learned.given, job);
    saved::Lesson lesson{pipeline, saved::embedded_again(pipeline, before->table(before->live_rows()), *relay)};
    if (job.matches) {
      LoadedMatches loaded = find_matches(id_pairs_of(*job.matches, *pipeline.registry), lesson.table, nullptr);
      loaded.remarks.tell(*relay);
      lesson.matches = std::move(loaded.pairs);
    } else if (learned.from_matches) {
      lesson.settled = learned.pipeline;
      relay->note("Keeping what was learned from known matches; give --matches to learn that anew too.");
    }
    saved::learn_and_store(transaction, before->manifest(), lesson, relay, cancel);
    transaction.commit();
    report_change(transaction, "Refreshed the index", stopwatch, *relay);
  });
}

}  // namespace shallowblocker::engine
