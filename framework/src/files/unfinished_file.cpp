#include "files/unfinished_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <string_view>
#include <utility>

namespace shallowblocker {
namespace {

constexpr std::string_view hidden_start = ".shallowblocker-";
constexpr std::string_view hidden_end = ".tmp";

/// The names of this process's unfinished files. Whoever takes a name out of its slot removes the file.
std::array<std::atomic<const char*>, 256> own_names;

bool is_hidden_name(std::string_view name) {
  return name.starts_with(hidden_start) && name.ends_with(hidden_end) &&
         name.find_first_not_of("0123456789-", hidden_start.size()) == name.size() - hidden_end.size();
}

bool still_names(const std::string& path, int file) {
  struct stat named {};
  struct stat opened {};
  return lstat(path.c_str(), &named) == 0 && fstat(file, &opened) == 0 && named.st_dev == opened.st_dev &&
         named.st_ino == opened.st_ino;
}

/// Gives the file the target's owner, mode and access list, as far as we may, and no right that the target lacks.
void copy_rights(const std::string& target, const struct stat& status, int file) {
  constexpr const char* access_list = "system.posix_acl_access";
  const bool same_group = fchown(file, static_cast<uid_t>(-1), status.st_gid) == 0;
  fremovexattr(file, access_list);  // What it has from the folder's default list.
  std::string list(XATTR_SIZE_MAX, '\0');
  const ssize_t size = getxattr(target.c_str(), access_list, list.data(), list.size());
  if (size > 0) {
    // A list sets the mode too. Without it, the group's bits of that mode would mean more, so the file stays private.
    if (same_group) {
      fsetxattr(file, access_list, list.data(), static_cast<std::size_t>(size), 0);
    }
  } else {
    // The group's rights go to no other group, and its members gain none by becoming others.
    fchmod(file, status.st_mode & (same_group ? 0777U : 0700U | (status.st_mode >> 3U & 07U)));
  }
  [[maybe_unused]] const int given_away = fchown(file, status.st_uid, static_cast<gid_t>(-1));
}

}  // namespace

UnfinishedFile::UnfinishedFile(std::filesystem::path target) : target_(std::move(target)) {
  struct stat status {};
  const bool exists = stat(target_.c_str(), &status) == 0;
  const mode_t mode = exists ? status.st_mode & 0600U : 0666U;
  file_ = open(target_.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
  if (file_ >= 0 && access(open_path().c_str(), F_OK) != 0) {
    close(std::exchange(file_, -1));  // Without /proc it could never be given a name.
  }
  if (file_ >= 0) {
    flock(file_, LOCK_EX);
  } else {
    open_with_name(mode);
  }
  if (file_ >= 0 && exists) {
    copy_rights(target_, status, file_);
  }
}

UnfinishedFile::~UnfinishedFile() {
  if (!name_.empty()) {
    unlink(name_.c_str());
  }
  forget_name();
  if (file_ >= 0) {
    close(file_);
  }
}

bool UnfinishedFile::replace_target() {
  // A link cannot replace a file, so it gets a hidden name for a moment.
  while (name_.empty()) {
    std::string name = hidden_name_beside(target_);
    if (linkat(AT_FDCWD, open_path().c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0) {
      remember_name(std::move(name));
    } else if (errno != EEXIST) {
      return false;
    }
  }
  if (rename(name_.c_str(), target_.c_str()) != 0) {
    return false;
  }
  forget_name();
  flock(file_, LOCK_UN);
  return true;
}

std::string UnfinishedFile::open_path() const { return "/proc/self/fd/" + std::to_string(file_); }

void UnfinishedFile::open_with_name(mode_t mode) {
  while (file_ < 0) {
    std::string name = hidden_name_beside(target_);
    file_ = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (file_ < 0 && errno != EEXIST) {
      return;
    }
    // Another run may have swept it before it was locked.
    if (file_ >= 0 && flock(file_, LOCK_EX) == 0 && access(name.c_str(), F_OK) != 0) {
      close(std::exchange(file_, -1));
    }
    if (file_ >= 0) {
      remember_name(std::move(name));
    }
  }
}

void UnfinishedFile::remember_name(std::string name) {
  name_ = std::move(name);
  for (std::atomic<const char*>& slot : own_names) {
    if (const char* free = nullptr; slot.compare_exchange_strong(free, name_.c_str())) {
      slot_ = &slot;
      return;
    }
  }
}

void UnfinishedFile::forget_name() {
  if (slot_ != nullptr) {
    const char* own = name_.c_str();
    std::exchange(slot_, nullptr)->compare_exchange_strong(own, nullptr);
  }
  name_.clear();
}

std::string hidden_name_beside(const std::filesystem::path& target) {
  static std::atomic<unsigned> serial = 0;
  return target.parent_path() / fmt::format("{}{}-{}{}", hidden_start, getpid(), serial++, hidden_end);
}

void sweep_unfinished_files(const std::filesystem::path& folder) {
  std::error_code error;
  for (std::filesystem::directory_iterator each(folder, error), end; !error && each != end; each.increment(error)) {
    const std::filesystem::path& path = each->path();
    if (std::error_code ignored; !is_hidden_name(path.filename().native()) || !each->is_regular_file(ignored)) {
      continue;
    }
    // Under NFS, only a file that is open for writing takes this lock.
    if (const int file = open(path.c_str(), O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC); file >= 0) {
      if (flock(file, LOCK_EX | LOCK_NB) == 0 && still_names(path, file)) {
        unlink(path.c_str());
      }
      close(file);
    }
  }
}

void remove_own_unfinished_files() noexcept {
  for (std::atomic<const char*>& slot : own_names) {
    if (const char* name = slot.exchange(nullptr)) {
      unlink(name);
    }
  }
}

}  // namespace shallowblocker
