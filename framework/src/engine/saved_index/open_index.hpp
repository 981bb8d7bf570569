#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "engine/job.hpp"
#include "index/search.hpp"

namespace shallowblocker::engine {

/// What the calls on one index share: the state last seen, and the plugins that were made to search it. Any thread.
class OpenIndex {
 public:
  explicit OpenIndex(const std::string& folder);

  [[nodiscard]] const std::string& folder() const { return folder_; }
  /// The state that the folder is in now.
  [[nodiscard]] std::shared_ptr<const saved::Snapshot> now();
  /// For the job's rules, `top` and plugin folders.
  [[nodiscard]] std::shared_ptr<saved::Search> search_for(const saved::Snapshot& state, const Job& job);

 private:
  std::string folder_;
  std::mutex mutex_;
  std::shared_ptr<const saved::Snapshot> last_;
  std::map<std::string, std::shared_ptr<saved::Search>> searches_;
};

/// A stored pipeline with the job's changes.
Pipeline stored_pipeline(const Value& stored, Job job);

}  // namespace shallowblocker::engine
