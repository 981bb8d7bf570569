#pragma once

#include <optional>
#include <string>

#include "shallowblocker/listener.hpp"

namespace shallowblocker::saved {

inline constexpr const char* lock_name = "lock";

/// Keeps other writers out of an index's folder, with two locks. That on the file `lock` holds across the hosts of a
/// network file system. That on the folder holds only on this host, and is the one that `flock DIR cp` takes.
class WriterLock {
 public:
  /// Waits for both. Throws InputError.
  WriterLock(const std::string& folder, Listener& listener);

  /// A descriptor of the folder.
  [[nodiscard]] int folder() const { return folder_.number(); }

 private:
  /// An open file that a forked child does not inherit, since the child would share its lock, and might outlive us.
  class Descriptor {
   public:
    Descriptor(const std::string& path, int flags);
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor();
    /// Below 0 if the file could not be opened, and error() then says why.
    [[nodiscard]] int number() const { return number_; }
    [[nodiscard]] int error() const { return error_; }

   private:
    int number_ = -1;
    int error_ = 0;
  };

  const Descriptor& open_lock_file(const std::string& folder);

  Descriptor folder_;
  std::optional<Descriptor> file_;
};

}  // namespace shallowblocker::saved
