#pragma once

#include <cstdint>
#include <memory>

namespace shallowblocker {

/// A piece of long work, shown to the user while this object lives. Get one from Workspace::progress.
class Progress {
 public:
  struct State;
  explicit Progress(std::unique_ptr<State> state);
  Progress(Progress&& other) noexcept;
  Progress& operator=(Progress&& other) noexcept;
  ~Progress();

  /// Counts `steps` more as done. Any thread; meant for each chunk of work, not each item.
  void advance(std::uint64_t steps);

 private:
  std::unique_ptr<State> state_;
};

}  // namespace shallowblocker
