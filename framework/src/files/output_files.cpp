#include "files/output_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <filesystem>
#include <optional>
#include <system_error>
#include <utility>

#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

namespace fs = std::filesystem;

/// The paths of the temporary files that exist. Whoever takes a path out of its slot removes the file.
std::array<std::atomic<const char*>, 256> temporary_paths;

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
    // Only a trial: the file is made when there is something to write, so that a run that is killed leaves nothing.
    if (!target_.empty() && !start()) {
      refuse(errno == ENOENT ? "its folder does not exist" : last_error());
    }
    discard();
  }

  ~File() override { discard(); }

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

  /// Network file systems report a full disk only now.
  void finish() {
    write({});
    if (close(std::exchange(file_, -1)) != 0 && errno != EINTR) {
      fail();
    }
  }

  void publish() {
    if (!target_.empty() && rename(temporary_.c_str(), target_.c_str()) != 0) {
      fail();
    }
    release();
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { throw InputError({path_}, "cannot be written: " + cause); }

  [[noreturn]] void fail() const {
    const std::string cause = last_error();
    throw std::runtime_error(fmt::format("{}: cannot be written: {}", path_ == "-" ? "standard output" : path_, cause));
  }

  /// Opens the file, or leaves the cause in errno.
  bool start() {
    if (target_.empty()) {
      file_ = path_ == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                           : ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
      return file_ >= 0;
    }
    static std::atomic<unsigned> serial = 0;
    do {
      temporary_ = target_.parent_path() / fmt::format(".shallowblocker-{}-{}.tmp", getpid(), serial++);
      file_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, status_ ? 0600 : 0666);
    } while (file_ < 0 && errno == EEXIST);
    if (file_ < 0) {
      temporary_.clear();
      return false;
    }
    for (std::atomic<const char*>& slot : temporary_paths) {
      if (const char* free = nullptr; slot.compare_exchange_strong(free, temporary_.c_str())) {
        slot_ = &slot;
        break;
      }
    }
    // A file keeps its owner and permissions as far as we may give them. Its group's rights go to no other group.
    if (status_) {
      const bool same_group = fchown(file_, status_->st_uid, status_->st_gid) == 0 ||
                              fchown(file_, static_cast<uid_t>(-1), status_->st_gid) == 0;
      fchmod(file_, status_->st_mode & (same_group ? 0777U : 0707U));
    }
    return true;
  }

  void release() {
    if (slot_ != nullptr) {
      const char* own = temporary_.c_str();
      std::exchange(slot_, nullptr)->compare_exchange_strong(own, nullptr);
    }
    temporary_.clear();
  }

  void discard() {
    if (file_ >= 0) {
      close(std::exchange(file_, -1));
    }
    if (!temporary_.empty()) {
      unlink(temporary_.c_str());
    }
    release();
  }

  std::string path_;
  std::optional<struct stat> status_;
  fs::path target_;  ///< What the temporary file replaces; empty if bytes go straight to the path.
  std::string temporary_;
  std::atomic<const char*>* slot_ = nullptr;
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

void OutputFiles::commit() {
  for (const auto& file : files_) {
    file->finish();
  }
  check_cancelled();
  for (const auto& file : files_) {
    file->publish();
  }
}

void remove_temporary_files() noexcept {
  for (std::atomic<const char*>& slot : temporary_paths) {
    if (const char* path = slot.exchange(nullptr)) {
      unlink(path);
    }
  }
}

}  // namespace shallowblocker
