#pragma once

#include <memory>
#include <string>

#include "core/run_log.hpp"
#include "index/snapshot.hpp"
#include "index/writer_lock.hpp"
#include "shallowblocker/listener.hpp"

namespace shallowblocker::saved {

/// One change of an index. Its new files mean nothing until commit() has replaced the manifest, so the folder is in the
/// state before or the state after, whenever the process ends. While it lives, other writers wait.
class Transaction {
 public:
  enum class Start : std::uint8_t { existing, fresh };

  /// A fresh index needs a folder that is not there, is empty, or holds what an unfinished one left.
  Transaction(std::string folder, Start start, Listener& listener);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  /// Deletes the new files, unless they were committed.
  ~Transaction();

  [[nodiscard]] const std::string& folder() const { return folder_; }
  /// The state so far. Not for a fresh index before its first step.
  [[nodiscard]] const std::shared_ptr<const Snapshot>& state() const { return state_; }
  /// Moves on to a state whose files are all written.
  void step(const Manifest& manifest);
  /// Replaces the manifest, and then deletes the files that it no longer names.
  void commit();

 private:
  /// Comes before the lock, so that no lock file is made in a folder that is something else.
  [[nodiscard]] std::shared_ptr<const Snapshot> check_folder(Start start) const;
  /// Deletes the files that the manifest in the folder does not name at this moment, and returns that manifest's state.
  [[nodiscard]] std::shared_ptr<const Snapshot> sweep() const;
  /// False if the locks have failed, as on a file system that only pretends to have them.
  [[nodiscard]] bool is_only_writer() const;

  std::string folder_;
  bool made_folder_;
  std::shared_ptr<const Snapshot> start_;  ///< Null for a fresh index.
  WriterLock lock_;
  std::shared_ptr<const Snapshot> state_;
  bool is_committed_ = false;
};

}  // namespace shallowblocker::saved
