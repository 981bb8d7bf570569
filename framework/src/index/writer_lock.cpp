#include "index/writer_lock.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "index/file_access.hpp"
#include "index/manifest.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

/// The descriptors that a forked child closes at once.
struct NotInherited {
  NotInherited() {
    pthread_atfork([] { all().mutex.lock(); }, [] { all().mutex.unlock(); },
                   [] {
                     std::ranges::for_each(all().numbers, close);
                     all().numbers.clear();
                     all().mutex.unlock();
                   });
  }

  static NotInherited& all() {
    // Never destroyed, since a thread may fork while the program ends.
    static auto* const only = new NotInherited;
    return *only;
  }

  std::mutex mutex;
  std::vector<int> numbers;
};

bool is_file_at(int file, const std::string& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(file, &opened) == 0 && stat(path.c_str(), &named) == 0 && opened.st_ino == named.st_ino;
}

}  // namespace

WriterLock::Descriptor::Descriptor(const std::string& path, int flags) {
  NotInherited& all = NotInherited::all();
  const std::lock_guard guard(all.mutex);
  all.numbers.reserve(all.numbers.size() + 1);
  number_ = open(path.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666);
  if (number_ < 0) {
    error_ = errno;
  } else {
    all.numbers.push_back(number_);
  }
}

WriterLock::Descriptor::~Descriptor() {
  NotInherited& all = NotInherited::all();
  const std::lock_guard guard(all.mutex);
  if (std::erase(all.numbers, number_) > 0) {
    flock(number_, LOCK_UN);
    close(number_);
  }
}

WriterLock::WriterLock(const std::string& folder, Listener& listener) : folder_(folder, O_RDONLY | O_DIRECTORY) {
  if (folder_.number() < 0 || faccessat(folder_.number(), ".", W_OK, AT_EACCESS) != 0) {
    throw InputError({folder}, "cannot write in the folder: " +
                                   std::generic_category().message(folder_.number() < 0 ? folder_.error() : errno));
  }
  bool has_told = false;
  const auto wait_for = [&](const Descriptor& file) {
    while (flock(file.number(), LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK && errno != EINTR) {
        return errno;
      }
      if (!std::exchange(has_told, true)) {
        listener.note("Waiting for another writer of " + folder + '.');
      }
      check_cancelled();
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    return 0;
  };
  // Where a folder cannot be locked, nobody else holds its lock either.
  wait_for(folder_);
  // A `create` that fails deletes the file, which is then the lock of nothing.
  for (bool is_held = false; !is_held;) {
    const Descriptor& file = open_lock_file(folder);
    if (const int error = file.number() < 0 ? file.error() : wait_for(file); error != 0) {
      throw InputError({folder + '/' + lock_name},
                       "cannot be locked against other writers: " + std::generic_category().message(error));
    }
    is_held = is_file_at(file.number(), folder + '/' + lock_name);
  }
}

const WriterLock::Descriptor& WriterLock::open_lock_file(const std::string& folder) {
  const std::string path = folder + '/' + lock_name;
  if (const Descriptor& made = file_.emplace(path, O_RDWR | O_CREAT | O_EXCL); made.error() != EEXIST) {
    if (made.number() >= 0) {
      copy_access(folder + '/' + manifest_name, made.number());
    }
    return made;
  }
  // NFS locks only a file that is open for writing. On a local disk, another user's file can be locked without that.
  const Descriptor& found = file_.emplace(path, O_RDWR);
  return found.error() == EACCES ? file_.emplace(path, O_RDONLY) : found;
}

}  // namespace shallowblocker::saved
