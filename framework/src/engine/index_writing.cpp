// The calls of index.hpp that make or change an index.

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "core/phrases.hpp"
#include "engine/index.hpp"
#include "engine/parts/index_input.hpp"
#include "engine/parts/index_output.hpp"
#include "engine/parts/job_input.hpp"
#include "engine/parts/job_pipeline.hpp"
#include "engine/parts/open_index.hpp"
#include "engine/parts/relay.hpp"
#include "index/changes.hpp"
#include "index/learning.hpp"
#include "matches/matches.hpp"
#include "run/embedding.hpp"
#include "run/phase_clock.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {
namespace {

using saved::Transaction;

/// Runs `work` as one transaction, on the job's threads. It commits for itself.
void change(const std::string& folder, const Job& job, Monitor& monitor, const std::atomic<bool>* cancel,
            const std::function<void(Transaction&)>& work) {
  Job only_threads;
  only_threads.pipeline = PipelineText{"plan: []"};
  std::ranges::copy_if(job.settings, std::back_inserter(only_threads.settings),
                       [](const Setting& setting) { return setting.key == "threads"; });
  with_threads(pipeline_of(only_threads).threads, cancel, [&] {
    Transaction transaction(folder, Transaction::Start::existing, monitor);
    work(transaction);
  });
}

void report_change(const Transaction& transaction, const std::string& done, const Stopwatch& stopwatch,
                   Monitor& monitor) {
  const saved::Snapshot& state = *transaction.state();
  monitor.note(fmt::format("{} in {}. {} has {}.", done, duration(stopwatch.seconds()), state.folder(),
                           counted(state.live(), "record")));
  if (saved::is_refresh_due(state.manifest())) {
    monitor.note("Many records have changed since the index learned from them, so 'index refresh' is due.");
  }
}

/// Notes the ids that an index is about to hold.
void note_ids(const Table& table, saved::Manifest& manifest) {
  for (Row row = 0; row < table.rows() && (manifest.whole_ids || !manifest.schema.id_column); ++row) {
    const std::optional<std::int64_t> number = whole_number(table.id(row));
    manifest.whole_ids = manifest.whole_ids && number;
    if (!manifest.schema.id_column && number >= 0) {
      manifest.next_number = std::max(manifest.next_number, static_cast<std::uint64_t>(*number) + 1);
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

void Index::create(const std::string& folder, const Job& job, Listener& listener, const std::atomic<bool>* cancel) {
  const Stopwatch stopwatch;
  const Pipeline pipeline = pipeline_of(job);
  saved::require_indexable(pipeline);
  pipeline.require_fitting_labels(job.matches || pipeline.matches_path);
  const auto relay = std::make_shared<Relay>(listener);
  with_threads(pipeline.threads, cancel, [&] {
    Transaction transaction(folder, Transaction::Start::fresh, *relay);
    IndexInput input = IndexInput::read(job, pipeline, nullptr, *relay, cancel);
    input.typed = {};
    input.table = embedded(pipeline, input.table, *relay);
    saved::Manifest manifest;
    manifest.schema = saved::Schema::of(input.table, input.chosen);
    manifest.whole_ids = input.whole_ids;
    note_ids(input.table, manifest);
    saved::learn_and_store(transaction, manifest, {pipeline, input.table, input.matches}, relay, cancel);
    transaction.commit();
    report_change(transaction, "Made the index", stopwatch, *relay);
  });
}

Result Index::add(const Job& job, bool with_pairs, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Relay relay(listener);
  Result result;
  change(open_->folder(), job, relay, cancel, [&](Transaction& transaction) {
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
    const std::optional<std::size_t> id = input.table.data().id_column;
    if (manifest.schema.id_column && input.table.rows() > 0 && (!named_id || !id)) {
      const std::string& usual = manifest.schema.columns[*manifest.schema.id_column];
      if (!id || manifest.schema.find(input.table.columns()[*id]) != manifest.schema.id_column) {
        throw InputError({input.table.name()}, "the index has its ids from the column " + in_quotes(usual) +
                                                   "; give this table that column, or name its own with --id");
      }
    }
    const saved::Schema columns = input.columns_with(*before, pipeline, relay);
    const Table table = search->with_vectors(
        *before, columns.fit(input.table, false, id ? std::nullopt : std::optional(manifest.next_number)), relay);
    std::vector<Row> replaced;
    for (Row row = 0; row < table.rows(); ++row) {
      if (const std::optional<Row> known = before->find(table.id(row))) {
        replaced.push_back(*known);
      }
    }
    if (table.rows() > 0) {
      manifest.schema = columns;
      manifest.changes += table.rows();
      note_ids(table, manifest);
      transaction.step(manifest);
      saved::remove_rows(transaction, replaced);
      const auto worker = search->borrow(*before);
      saved::append_segment(transaction, worker->loaded, table);
      saved::merge_small(transaction, worker->loaded);
    }
    std::string done = fmt::format("Added {} and replaced {}", counted(table.rows() - replaced.size(), "record"),
                                   with_commas(replaced.size()));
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

std::size_t Index::remove(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Relay relay(listener);
  std::set<Row> rows;
  change(open_->folder(), job, relay, cancel, [&](Transaction& transaction) {
    std::set<std::string> unknown;
    for (const std::string& id : listed_ids(job, *transaction.state(), cancel)) {
      if (const std::optional<Row> row = transaction.state()->find(id)) {
        rows.insert(*row);
      } else {
        unknown.insert(id);
      }
    }
    if (!unknown.empty()) {
      relay.warn(fmt::format("the index has no record for {}{} {}", counted(unknown.size(), "id"),
                             unknown.size() > 1 ? ", such as" : ":", in_quotes(*unknown.begin())));
    }
    saved::Manifest manifest = transaction.state()->manifest();
    manifest.changes += rows.size();
    transaction.step(manifest);
    saved::remove_rows(transaction, std::vector(rows.begin(), rows.end()));
    transaction.commit();
    report_change(transaction, "Removed " + counted(rows.size(), "record"), stopwatch, relay);
  });
  return rows.size();
}

void Index::merge(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  Relay relay(listener);
  change(open_->folder(), job, relay, cancel, [&](Transaction& transaction) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    const std::size_t removed = before->rows() - before->live();
    if (before->parts().size() > 1 || removed > 0) {
      const auto search = open_->search_for(*before, job);
      saved::merge_from(transaction, search->borrow(*before)->loaded, 0);
      transaction.commit();
    }
    report_change(transaction,
                  fmt::format("Merged {} and erased {}", counted(before->parts().size(), "segment"),
                              counted(removed, "removed record")),
                  stopwatch, relay);
  });
}

void Index::refresh(const Job& job, Listener& listener, const std::atomic<bool>* cancel) const {
  const Stopwatch stopwatch;
  const auto relay = std::make_shared<Relay>(listener);
  change(open_->folder(), job, *relay, cancel, [&](Transaction& transaction) {
    const std::shared_ptr<const saved::Snapshot> before = transaction.state();
    const saved::Learned& learned = before->manifest().learned;
    const Pipeline pipeline = stored_pipeline(learned.given, job);
    saved::Lesson lesson{pipeline, before->table(before->live_rows())};
    if (job.matches) {
      LoadedMatches loaded = find_matches(id_pairs_of(*job.matches, *pipeline.registry), lesson.table, nullptr);
      tell(*relay, loaded.remarks);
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
