#include "files/packed_output.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <array>
#include <new>
#include <stdexcept>

#include "files/decode.hpp"
#include "files/utf8_names.hpp"

namespace shallowblocker {

PackedOutput::PackedOutput(Output& target, Compression compression, const std::string& member) : target_(target) {
  if (compression == Compression::none) {
    return;
  }
  const Utf8Names utf8;
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(), archive_entry_free);
  archive* const writer = entry ? archive_write_new() : nullptr;
  if (writer == nullptr) {
    throw std::bad_alloc();
  }
  writer_.reset(writer, [this](archive* ended) {
    // Freeing it writes the end of the stream, which would make a part pass for the whole.
    failure_ = std::make_exception_ptr(std::logic_error("abandoned"));
    archive_write_free(ended);
  });
  // In the order of Compression.
  constexpr std::array filters{ARCHIVE_FILTER_NONE, ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_ZSTD, ARCHIVE_FILTER_BZIP2,
                               ARCHIVE_FILTER_XZ,   ARCHIVE_FILTER_LZ4,  ARCHIVE_FILTER_NONE};
  check(archive_write_add_filter(writer, filters.at(static_cast<std::size_t>(compression))));
  check(compression == Compression::zip ? archive_write_set_format_zip(writer) : archive_write_set_format_raw(writer));
  if (compression == Compression::gzip) {
    check(archive_write_set_options(writer, "gzip:!timestamp"));
  }
  check(archive_write_set_bytes_per_block(writer, 1 << 16));
  check(archive_write_set_bytes_in_last_block(writer, 1));
  const auto pass_on = [](archive* /*writer*/, void* self, const void* bytes, std::size_t size) -> la_ssize_t {
    PackedOutput& output = *static_cast<PackedOutput*>(self);
    try {
      if (!output.failure_) {
        output.target_.write({static_cast<const char*>(bytes), size});
      }
    } catch (...) {
      output.failure_ = std::current_exception();
    }
    return static_cast<la_ssize_t>(size);
  };
  check(archive_write_open(writer, this, nullptr, pass_on, nullptr));

  // With no time, so that the same pairs give the same bytes.
  archive_entry_copy_pathname(entry.get(), is_utf8(member) ? member.c_str() : "table");
  archive_entry_set_mode(entry.get(), AE_IFREG | 0644U);
  check(archive_write_header(writer, entry.get()));
}

void PackedOutput::write(std::string_view bytes) {
  if (!writer_) {
    target_.write(bytes);
  } else if (!bytes.empty()) {
    check(archive_write_data(writer_.get(), bytes.data(), bytes.size()));
  }
}

void PackedOutput::finish() {
  if (writer_) {
    check(archive_write_close(writer_.get()));
  }
}

void PackedOutput::check(std::ptrdiff_t status) const {
  if (failure_) {
    std::rethrow_exception(failure_);
  }
  if (status < 0) {
    const char* cause = archive_error_string(writer_.get());
    throw std::runtime_error(path() + ": cannot be compressed: " + (cause == nullptr ? "unknown cause" : cause));
  }
}

}  // namespace shallowblocker
