#include "engine/saved_index/open_index.hpp"

#include <utility>

#include "core/phrases.hpp"
#include "engine/job/job_pipeline.hpp"
#include "index/learning.hpp"

namespace shallowblocker::engine {
namespace {

constexpr std::size_t most_kept_searches = 16;

/// A rule on a column that has no cells would let every pair through.
void require_stored_columns(const Job& job, const saved::Snapshot& state) {
  for (const Setting& setting : job.settings) {
    if (!setting.key.starts_with("must_") || setting.value.is_null()) {
      continue;
    }
    for (const Value& name :
         setting.value.type() == Value::Type::list ? setting.value.items() : std::vector{setting.value}) {
      if (state.manifest().schema.leaves_out(name.as_text())) {
        throw InputError({state.folder()}, "a rule is about " + in_quotes(name.as_text()) +
                                               ", which the index does not store; add its records again with --store " +
                                               name.as_text());
      }
    }
  }
}

}  // namespace

OpenIndex::OpenIndex(const std::string& folder) : folder_(folder), last_(saved::Snapshot::open(folder)) {}

std::shared_ptr<const saved::Snapshot> OpenIndex::now() {
  std::unique_lock lock(mutex_);
  std::shared_ptr<const saved::Snapshot> state = last_;
  lock.unlock();
  state = saved::Snapshot::open(folder_, state);
  lock.lock();
  return last_ = state;
}

std::shared_ptr<saved::Search> OpenIndex::search_for(const saved::Snapshot& state, const Job& job) {
  const saved::Manifest& manifest = state.manifest();
  // Another index may have been put in the folder, so the name of the weights' file is not enough.
  std::string key = std::to_string(manifest.learned_digest) + ' ' + std::to_string(manifest.schema.columns.size());
  for (const std::string& name : manifest.schema.known_names()) {
    key += '\n' + name;
  }
  Job lean;
  for (const Setting& setting : job.settings) {
    if (!setting.key.starts_with("input") && !setting.key.starts_with("output") && setting.key != "threads") {
      lean.settings.push_back(setting);
      key += '\n' + setting.key + '=' + setting.value.to_string();
    }
  }
  lean.plugin_paths = job.plugin_paths;
  key += Value::list(job.plugin_paths).to_string();

  const std::lock_guard lock(mutex_);
  if (!searches_.contains(key)) {
    const auto check = [stored = manifest.learned.pipeline, lean] { return stored_pipeline(stored, lean); };
    require_stored_columns(lean, state);
    auto search = std::make_shared<saved::Search>(check, state);
    if (searches_.size() == most_kept_searches) {
      searches_.clear();
    }
    searches_[key] = std::move(search);
  }
  return searches_[key];
}

Pipeline stored_pipeline(const Value& stored, Job job) {
  job.pipeline = saved::stored_document(stored).root();
  return pipeline_of(job);
}

}  // namespace shallowblocker::engine
