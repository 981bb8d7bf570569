#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace shallowblocker {

/// Whoever read the output has stopped, as `head` does. The program ends without a message. It must ignore SIGPIPE
/// for this to be thrown.
class ClosedPipe : public std::runtime_error {
 public:
  ClosedPipe();
  ~ClosedPipe() override;
};

/// Somewhere to write. One thread at a time.
class Output {
 public:
  Output() = default;
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  virtual ~Output();

  /// As the user gave it; `-` is standard output.
  [[nodiscard]] virtual const std::string& path() const = 0;
  /// Unbuffered, so pass large pieces. Throws ClosedPipe, or std::runtime_error for a full disk and the like.
  virtual void write(std::string_view bytes) = 0;
};

/// The files of one run. None is touched until commit(), and without it nothing is left behind. Pipes and devices,
/// which cannot be replaced, are written as they go.
class OutputFiles {
 public:
  /// `inputs` are the paths of all that the run reads.
  explicit OutputFiles(std::vector<std::string> inputs);
  OutputFiles(const OutputFiles&) = delete;
  OutputFiles& operator=(const OutputFiles&) = delete;
  ~OutputFiles();

  /// Call it before the work starts: it throws InputError if the path cannot be written or replaced, is an input, or
  /// is already an output. The result lives as long as this object.
  Output& open(const std::string& path);
  /// The same for plain text, which may not have a name such as `x.gz`.
  Output& open_text(const std::string& path);

  /// Syncs every file and puts it in its place. If one fails, the earlier files are put back.
  void commit();

 private:
  class File;
  std::vector<std::string> inputs_;
  std::vector<std::unique_ptr<File>> files_;
};

/// Removes what every OutputFiles has not committed. For a signal handler that is about to end the process.
void remove_temporary_files() noexcept;

}  // namespace shallowblocker
