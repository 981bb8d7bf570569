#include "engine/saved_index/change.hpp"

#include "engine/job/job_pipeline.hpp"
#include "engine/saved_index/index_output.hpp"
#include "index/upgrade.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {

std::size_t threads_of(const Job& job) {
  Job only_threads = bare_job(job);
  only_threads.pipeline = PipelineText{"plan: []"};
  only_threads.plugin_paths.clear();
  return pipeline_of(only_threads).threads;
}

void change(OpenIndex& index, const Job& job, const std::shared_ptr<Listener>& listener,
            const std::atomic<bool>* cancel, const std::function<void(saved::Transaction&, EntityKeeper&)>& work) {
  with_threads(threads_of(job), cancel, [&] {
    saved::Transaction transaction(index.folder(), saved::Transaction::Start::existing, *listener);
    if (transaction.state()->manifest().revision < saved::format_revision) {
      transaction.step(saved::upgraded(*transaction.state()));
    }
    EntityKeeper keeper(&index, transaction, job, listener, cancel);
    work(transaction, keeper);
    // A deleted file stays on the disk for as long as an earlier state has it open.
    std::ignore = index.now();
  });
}

std::shared_ptr<const saved::Snapshot> state_with_entities(OpenIndex& index, const Job& job,
                                                           const std::shared_ptr<Listener>& listener,
                                                           const std::atomic<bool>* cancel) {
  std::shared_ptr<const saved::Snapshot> state = index.now();
  if (!state->entities().model() && state->live() > 0) {
    change(index, job, listener, cancel, [&](saved::Transaction& transaction, EntityKeeper& keeper) {
      keeper.cluster_if_needed();
      require_entities(*transaction.state(), job);
      transaction.commit();
      state = transaction.state();
      listener->note("Clustered the records of " + index.folder() + ", and stored their entities.");
    });
  }
  return state;
}

}  // namespace shallowblocker::engine
