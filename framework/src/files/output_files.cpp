#include "files/output_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <filesystem>
#include <optional>
#include <system_error>
#include <utility>

#include "files/file_names.hpp"
#include "files/unfinished_file.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

namespace fs = std::filesystem;

/// Keeps the signal handler from ending the process between two renames.
class Renaming {
 public:
  Renaming() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &mask_);
    ++under_way;
  }
  Renaming(const Renaming&) = delete;
  Renaming& operator=(const Renaming&) = delete;
  ~Renaming() {
    --under_way;
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
  }

  /// Whether the handler came first, and the renames must not start.
  [[nodiscard]] static bool too_late() { return process_ends; }

  /// For the handler. The wait is bounded, as a file system may hang.
  static void await_and_forbid() {
    process_ends = true;
    for (int waits = 0; under_way > 0 && waits < 1000; ++waits) {
      poll(nullptr, 0, 10);
    }
  }

 private:
  static inline std::atomic<int> under_way = 0;
  static inline std::atomic<bool> process_ends = false;
  sigset_t mask_{};
};

std::string last_error() { return std::generic_category().message(errno); }

/// Nothing if there is no such file. `-` is the stream `standard`.
std::optional<struct stat> status_of(const std::string& path, int standard) {
  struct stat status {};
  const int result = path == "-" ? fstat(standard, &status) : stat(path.c_str(), &status);
  return result == 0 ? std::optional(status) : std::nullopt;
}

bool same_file(const std::optional<struct stat>& x, const std::optional<struct stat>& y) {
  return x && y && x->st_dev == y->st_dev && x->st_ino == y->st_ino;
}

/// The file that writing to `path` would change or make. Empty if the links lead to an open stream, as `/dev/stdout`
/// does, whose file is not ours to replace.
fs::path follow_links(fs::path path) {
  std::error_code error;
  for (int links = 0;; ++links) {
    path = fs::absolute(path, error);
    path = fs::weakly_canonical(path.parent_path(), error) / path.filename();
    if (path.native().starts_with("/proc/") && path.parent_path().filename() == "fd") {
      return {};
    }
    if (links == 40 || !fs::is_symlink(path, error)) {
      return path;
    }
    path = path.parent_path() / fs::read_symlink(path, error);
  }
}

bool has_attribute(const fs::path& path, std::uint64_t attribute) {
  struct statx status {};
  return statx(AT_FDCWD, path.c_str(), 0, 0, &status) == 0 && (status.stx_attributes & attribute) != 0;
}

/// Why no file can be renamed to `target`, which is no folder; empty if nothing is in the way.
std::string obstacle_to_renaming(const fs::path& target) {
  if (has_attribute(target.parent_path(), STATX_ATTR_APPEND)) {
    return "its folder is append-only; name a file in another";
  }
  constexpr int is_mounted_on = 0x2000;  // STATX_ATTR_MOUNT_ROOT, which headers before Linux 5.8 lack.
  if (has_attribute(target, is_mounted_on)) {
    return "it is mounted on its own, so it cannot be replaced; mount its folder, or redirect standard output to it";
  }
  // Linux checks the right to remove a name before it finds that the name is no folder's.
  if (rmdir(target.c_str()) != 0 && errno == EPERM) {
    return "it may not be replaced, as it is append-only or another user's file in a shared folder; name another file";
  }
  return "";
}

}  // namespace

ClosedPipe::ClosedPipe() : std::runtime_error("the output was closed") {}

ClosedPipe::~ClosedPipe() = default;

Output::~Output() = default;

class OutputFiles::File final : public Output {
 public:
  explicit File(std::string path) : path_(std::move(path)), status_(status_of(path_, STDOUT_FILENO)) {
    if (path_ == "-") {
      return;
    }
    if (!status_ && (errno != ENOENT || path_.empty())) {
      refuse(last_error());
    }
    if (path_.ends_with('/') || (status_ && S_ISDIR(status_->st_mode))) {
      refuse("it is a folder; name a file in it");
    }
    if (status_ && access(path_.c_str(), W_OK) != 0) {
      refuse(last_error());
    }
    if (!status_ || S_ISREG(status_->st_mode)) {
      target_ = follow_links(path_);
    }
    if (const std::string obstacle = target_.empty() ? "" : obstacle_to_renaming(target_); !obstacle.empty()) {
      refuse(obstacle);
    }
    if (target_.empty()) {
      return;
    }
    sweep_unfinished_files(target_.parent_path());
    // Only a trial: the file is made when there is something to write, with the rights that the target has by then.
    if (const UnfinishedFile trial(target_); trial.descriptor() < 0) {
      refuse(errno == ENOENT ? "its folder does not exist" : last_error());
    }
  }

  ~File() override {
    for (const int file : {file_, earlier_lock_}) {
      if (file >= 0) {
        close(file);
      }
    }
  }

  [[nodiscard]] const std::string& path() const override { return path_; }

  [[nodiscard]] bool overwrites(const std::string& input) const {
    return status_ && S_ISREG(status_->st_mode) && same_file(status_, status_of(input, STDIN_FILENO));
  }

  [[nodiscard]] bool collides_with(const File& other) const {
    const bool device = status_ && S_ISCHR(status_->st_mode);
    return (path_ == "-" && other.path_ == "-") || (!target_.empty() && target_ == other.target_) ||
           (!device && same_file(status_, other.status_));
  }

  void write(std::string_view bytes) override {
    if (file_ < 0 && !start()) {
      fail();
    }
    while (!bytes.empty()) {
      check_cancelled();
      const ssize_t count = ::write(file_, bytes.data(), bytes.size());
      if (count >= 0) {
        bytes.remove_prefix(static_cast<std::size_t>(count));
      } else if (errno == EPIPE) {
        throw ClosedPipe();
      } else if (errno == EAGAIN) {
        pollfd waiting{file_, POLLOUT, 0};
        poll(&waiting, 1, 100);
      } else if (errno != EINTR) {
        fail();
      }
    }
  }

  /// Without the sync, a crash could leave the new name with no content. Network file systems report a full disk
  /// only now.
  void finish() {
    write({});
    if (!target_.empty() && fsync(file_) != 0 && errno != EINVAL && errno != ENOSYS) {
      fail();
    }
    if (close(std::exchange(file_, -1)) != 0 && errno != EINTR) {
      fail();
    }
  }

  /// Puts the file in its place. With `undoable`, the earlier one stays under another name until undo() or settle().
  void publish(bool undoable) {
    if (!unfinished_) {
      return;
    }
    if (std::error_code error; undoable && fs::is_regular_file(target_, error)) {
      keep_earlier();
    }
    if (!unfinished_->replace_target()) {
      fail();
    }
    published_ = true;
  }

  void undo() {
    if (earlier_.empty() && published_) {
      unlink(target_.c_str());
    } else if (!earlier_.empty() && rename(earlier_.c_str(), target_.c_str()) == 0) {
      // Renaming does nothing if both names are still one file's.
      unlink(earlier_.c_str());
    }
  }

  void settle() {
    if (!earlier_.empty()) {
      unlink(earlier_.c_str());
    }
  }

  /// Makes the new name last. The file is whole either way, so a failure here is none of the run's.
  void sync_folder() const {
    if (const int folder = published_ ? ::open(target_.parent_path().c_str(), O_RDONLY | O_CLOEXEC) : -1; folder >= 0) {
      fsync(folder);
      close(folder);
    }
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { throw InputError({path_}, "cannot be written: " + cause); }

  [[noreturn]] void fail() const {
    const std::string cause = last_error();
    throw std::runtime_error(fmt::format("{}: cannot be written: {}", path_ == "-" ? "standard output" : path_, cause));
  }

  /// By a second link, so that the path never lacks a file, unless the file system has no links.
  void keep_earlier() {
    // So that no other run sweeps it meanwhile.
    earlier_lock_ = ::open(target_.c_str(), O_RDONLY | O_CLOEXEC);
    flock(earlier_lock_, LOCK_SH | LOCK_NB);
    std::string name;
    int linked = 0;
    do {
      name = hidden_name_beside(target_);
      linked = link(target_.c_str(), name.c_str());
    } while (linked != 0 && errno == EEXIST);
    if (linked != 0 && rename(target_.c_str(), name.c_str()) != 0) {
      fail();
    }
    earlier_ = name;
  }

  /// Opens the file, or leaves the cause in errno.
  bool start() {
    if (target_.empty()) {
      file_ = path_ == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                           : ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
      return file_ >= 0;
    }
    // A descriptor of its own, since closing it reports errors, and the lock must outlast that.
    const int made = unfinished_.emplace(target_).descriptor();
    file_ = made < 0 ? made : fcntl(made, F_DUPFD_CLOEXEC, 0);
    return file_ >= 0;
  }

  std::string path_;
  std::optional<struct stat> status_;
  fs::path target_;  ///< What the unfinished file replaces; empty if bytes go straight to the path.
  std::optional<UnfinishedFile> unfinished_;
  std::string earlier_;
  bool published_ = false;
  int earlier_lock_ = -1;
  int file_ = -1;
};

OutputFiles::OutputFiles(std::vector<std::string> inputs) : inputs_(std::move(inputs)) {}

OutputFiles::~OutputFiles() = default;

Output& OutputFiles::open(const std::string& path) {
  auto file = std::make_unique<File>(path);
  const Location where{path == "-" ? "standard output" : path};
  for (const std::string& input : inputs_) {
    if (file->overwrites(input)) {
      throw InputError(where, input == path ? "is also an input; write to another file"
                                            : fmt::format("is also an input, as {}; write to another file", input));
    }
  }
  for (const auto& other : files_) {
    if (file->collides_with(*other)) {
      throw InputError(where, "is named for two outputs; give each a file of its own");
    }
  }
  return *files_.emplace_back(std::move(file));
}

Output& OutputFiles::open_text(const std::string& path) {
  Output& output = open(path);
  require_plain_name(path);
  return output;
}

void OutputFiles::commit() {
  for (const auto& file : files_) {
    file->finish();
  }
  check_cancelled();
  {
    const Renaming renaming;
    if (Renaming::too_late()) {
      throw Cancelled();
    }
    try {
      for (const auto& file : files_) {
        file->publish(file != files_.back());
      }
    } catch (...) {
      std::ranges::for_each(files_, &File::undo);
      throw;
    }
    std::ranges::for_each(files_, &File::settle);
  }
  std::ranges::for_each(files_, &File::sync_folder);
}

void remove_temporary_files() noexcept {
  Renaming::await_and_forbid();
  remove_own_unfinished_files();
}

}  // namespace shallowblocker
