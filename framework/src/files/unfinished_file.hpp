#pragma once

#include <sys/types.h>

#include <atomic>
#include <filesystem>
#include <string>

namespace shallowblocker {

/// A file that is being written to take the place of a target, and that nobody can read who cannot read the target.
///
/// It has no name until it is whole, so that even a process that is killed leaves nothing. Where the file system cannot
/// do that, as NFS, it has a hidden name beside the target, and a lock tells sweep_unfinished_files() that it is in
/// use.
class UnfinishedFile {
 public:
  /// If that fails, descriptor() is negative and errno has the cause.
  explicit UnfinishedFile(std::filesystem::path target);
  UnfinishedFile(const UnfinishedFile&) = delete;
  UnfinishedFile& operator=(const UnfinishedFile&) = delete;
  ~UnfinishedFile();

  [[nodiscard]] int descriptor() const { return file_; }
  /// False, with the cause in errno, if it cannot.
  [[nodiscard]] bool replace_target();

 private:
  [[nodiscard]] std::string open_path() const;
  void open_with_name(mode_t mode);
  void remember_name(std::string name);
  void forget_name();

  std::filesystem::path target_;
  std::string name_;
  std::atomic<const char*>* slot_ = nullptr;
  int file_ = -1;
};

/// A hidden name beside `target` that this process has not used. A file of such a name is swept unless it is locked.
std::string hidden_name_beside(const std::filesystem::path& target);

/// Removes the hidden files that killed runs have left in the folder.
void sweep_unfinished_files(const std::filesystem::path& folder);

/// Removes this process's own. A signal handler may call it.
void remove_own_unfinished_files() noexcept;

}  // namespace shallowblocker
