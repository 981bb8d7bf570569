#pragma once

#include <exception>
#include <memory>
#include <string>

#include "files/file_names.hpp"
#include "files/output_files.hpp"

struct archive;

namespace shallowblocker {

/// Compresses what is written to it, as one stream, and passes that on. With Compression::none it only passes on.
class PackedOutput final : public Output {
 public:
  /// `member` is the name of the one file in a zip archive.
  PackedOutput(Output& target, Compression compression, const std::string& member);

  [[nodiscard]] const std::string& path() const override { return target_.path(); }
  void write(std::string_view bytes) override;
  /// Ends the stream. Without this, it stays incomplete.
  void finish();

 private:
  void check(std::ptrdiff_t status) const;

  Output& target_;
  std::exception_ptr failure_;  ///< What the target threw, which must not pass through the C library.
  std::shared_ptr<archive> writer_;
};

}  // namespace shallowblocker
