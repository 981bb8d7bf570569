#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "index/snapshot.hpp"
#include "run/monitor.hpp"

namespace shallowblocker::saved {

/// One change of an index. Its new files mean nothing until commit() has replaced the manifest, so the folder is in the
/// state before or the state after, whenever the process ends. While it lives, other writers wait.
class Transaction {
 public:
  enum class Start : std::uint8_t { existing, fresh };

  /// A fresh index needs a folder that is not there, is empty, or holds what an unfinished one left.
  Transaction(std::string folder, Start start, Monitor& monitor);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  /// Deletes the files that the manifest in the folder does not name.
  ~Transaction();

  [[nodiscard]] const std::string& folder() const { return folder_; }
  /// The state so far. Not for a fresh index before its first step.
  [[nodiscard]] const std::shared_ptr<const Snapshot>& state() const { return state_; }
  /// Moves on to a state whose files are all written.
  void step(const Manifest& manifest);
  void commit();

 private:
  void claim_fresh_folder();
  void lock(Monitor& monitor);
  void sweep() const;

  std::string folder_;
  bool made_folder_ = false;
  std::optional<OpenFile> lock_;
  std::shared_ptr<const Snapshot> state_;
  std::vector<std::string> committed_;  ///< The files that must stay.
};

}  // namespace shallowblocker::saved
