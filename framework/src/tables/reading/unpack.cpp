#include "tables/reading/unpack.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "files/file_names.hpp"
#include "files/growing_bytes.hpp"
#include "files/limits.hpp"
#include "files/utf8_names.hpp"
#include "shallowblocker/error.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t piece_size = limits::mebibyte / 4;
constexpr std::string_view gzip_mark = "\x1f\x8b\x08";

bool is_zip(std::string_view head) { return head.starts_with("PK\x03\x04") || head.starts_with("PK\x05\x06"); }

/// Null unless the bytes start as a compression that libarchive undoes.
const char* compression_name(std::string_view head) {
  const bool is_bzip2 = head.size() >= 10 && head.starts_with("BZh") &&
                        (head.substr(4, 6) == "1AY&SY" || head.substr(4, 6) == "\x17\x72\x45\x38\x50\x90");
  return head.starts_with("\x28\xb5\x2f\xfd") || head.starts_with("\x50\x2a\x4d\x18") ? "Zstandard"
         : is_bzip2                                                                   ? "bzip2"
         : head.starts_with("\xfd\x37zXZ")                                            ? "xz"
         : head.starts_with("\x04\x22\x4d\x18")                                       ? "LZ4"
         : is_zip(head)                                                               ? "zip"
                                                                                      : nullptr;
}

/// The files of a zip archive in turn, or the one of a compressed stream.
class Members {
 public:
  /// Starts at the byte `start`, after earlier streams that have given `expanded` bytes.
  Members(const std::string& name, std::string_view packed, std::size_t start = 0, std::size_t expanded = 0)
      : name_(name),
        packed_(packed),
        start_(start),
        expanded_(expanded),
        reader_(archive_read_new(), archive_read_free) {
    if (!reader_) {
      throw std::bad_alloc();
    }
    archive* const reader = reader_.get();
    if (is_zip(packed)) {
      // By the directory at the end, so that an archive that is cut short does not pass for a smaller one.
      archive_read_support_format_zip_seekable(reader);
    } else {
      for (const auto support :
           {archive_read_support_filter_zstd, archive_read_support_filter_bzip2, archive_read_support_filter_xz,
            archive_read_support_filter_lz4, archive_read_support_format_raw, archive_read_support_format_empty}) {
        support(reader);
      }
    }
    check(archive_read_open_memory(reader, packed.data() + start, packed.size() - start));
    if (!is_zip(packed) && archive_filter_count(reader) < 2) {
      check(ARCHIVE_FATAL);  // Not recognised, and about to be passed on as it is.
    }
    if (archive_filter_count(reader) > 2) {
      throw InputError({name}, "this is compressed twice over; unpack it once");
    }
  }

  /// How far into the packed bytes it has come.
  [[nodiscard]] std::size_t position() const {
    return is_zip(packed_) ? packed_.size() : start_ + archive_filter_bytes(reader_.get(), -1);
  }

  /// Moves to the next file, and gives its path.
  std::optional<std::string> next() {
    const Utf8Names utf8;
    archive_entry* entry = nullptr;
    do {
      const int status = archive_read_next_header(reader_.get(), &entry);
      if (status == ARCHIVE_EOF) {
        return std::nullopt;
      }
      // The warning is about a path that is not UTF-8.
      check(status == ARCHIVE_WARN ? ARCHIVE_OK : status);
    } while (archive_entry_filetype(entry) != AE_IFREG);
    if (archive_entry_is_encrypted(entry) != 0) {
      throw InputError({name_}, "the zip archive is locked with a password; unpack it");
    }
    const char* path = archive_entry_pathname(entry);
    return path == nullptr ? "" : path;
  }

  /// Appends a piece of the current file, unless it has ended.
  bool read(Buffer<char>& bytes) {
    check_cancelled();
    const std::size_t size = bytes.size();
    make_room(name_, bytes, size + piece_size);
    bytes.resize(size + piece_size);
    const la_ssize_t count = archive_read_data(reader_.get(), bytes.data() + size, piece_size);
    check(count);
    bytes.resize(size + count);
    expanded_ += count;
    if (expanded_ > most_expanded(position())) {
      refuse_expansion(name_);
    }
    return count > 0;
  }

 private:
  void check(la_ssize_t status) const {
    if (status < 0) {
      const char* cause = archive_error_string(reader_.get());
      throw InputError({name_}, std::string("cannot be read: the ") + compression_name(packed_) +
                                    " data is damaged or cut short" +
                                    (cause == nullptr ? "" : " (" + printable(cause) + ')'));
    }
  }

  const std::string& name_;
  std::string_view packed_;
  std::size_t start_;
  std::size_t expanded_;
  std::unique_ptr<archive, int (*)(archive*)> reader_;
};

/// What macOS and others put beside the file that was meant.
bool is_litter(const std::string& path) {
  return path.starts_with("__MACOSX/") || std::string_view(path).substr(path.rfind('/') + 1).starts_with('.');
}

std::vector<std::string> files_in_zip(const std::string& name, std::string_view packed) {
  std::vector<std::string> paths;
  Members members(name, packed);
  while (const std::optional<std::string> path = members.next()) {
    if (!is_litter(*path)) {
      paths.push_back(*path);
    }
  }
  return paths;
}

std::string only_file_in_zip(const std::string& name, std::string_view packed) {
  std::vector<std::string> paths = files_in_zip(name, packed);
  const std::size_t count = paths.size();
  if (count == 1) {
    return paths[0];
  }
  paths.resize(std::min<std::size_t>(count, 3));
  std::ranges::transform(paths, paths.begin(), in_quotes);
  throw InputError({name}, count == 0 ? "the zip archive holds no file"
                                      : "the zip archive holds " + counted(count, "file") + ", such as " +
                                            listed(paths, "and") +
                                            "; unpack it, or pipe one table in with `unzip -p FILE TABLE` and -");
}

/// libarchive takes an empty LZ4 frame, or a damaged header of a later stream, for the end of the file. So it is
/// started again wherever it stops, until only padding is left.
Buffer<char> expand(const std::string& name, std::string_view packed) {
  Buffer<char> bytes;
  LineWatch watch;
  for (std::size_t start = 0; packed.find_first_not_of('\0', start) != std::string_view::npos;) {
    check_cancelled();
    Members members(name, packed, start, bytes.size());
    while (const std::optional<std::string> path = members.next()) {
      while (!is_litter(*path) && members.read(bytes)) {
        watch.check(name, {bytes.data(), bytes.size()});
      }
    }
    if (std::exchange(start, members.position()) == members.position()) {
      throw InputError({name}, "cannot be read: the compressed data is damaged or cut short");
    }
  }
  return bytes;
}

/// With zlib itself, since libarchive does not check gzip's checksum.
Buffer<char> gunzip(const std::string& name, std::string_view packed) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  const std::size_t total = packed.size();
  const std::size_t room = std::min(piece_size, 16 * total);
  Buffer<char> bytes;
  LineWatch watch;
  while (true) {
    check_cancelled();
    const std::size_t size = bytes.size();
    make_room(name, bytes, size + room);
    bytes.resize(size + room);
    const std::size_t offered = std::min(packed.size(), limits::mebibyte);
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream.avail_in = static_cast<uInt>(offered);
    stream.next_out = reinterpret_cast<Bytef*>(bytes.data() + size);
    stream.avail_out = static_cast<uInt>(room);
    const int status = inflate(&stream, Z_NO_FLUSH);
    packed.remove_prefix(offered - stream.avail_in);
    bytes.resize(bytes.size() - stream.avail_out);
    if (status == Z_STREAM_END) {
      if (packed.find_first_not_of('\0') == std::string_view::npos) {
        return bytes;
      }
      inflateReset(&stream);
    } else if (status != Z_OK) {
      throw InputError({name}, status == Z_BUF_ERROR ? "the gzip data is cut short" : "the gzip data is damaged");
    }
    if (bytes.size() > most_expanded(total - packed.size())) {
      refuse_expansion(name);
    }
    watch.check(name, {bytes.data(), bytes.size()});
  }
}

}  // namespace

bool is_packed(std::string_view head) { return head.starts_with(gzip_mark) || compression_name(head) != nullptr; }

bool is_zipped_workbook(const std::string& name, std::string_view bytes) {
  const auto is_main_part = [](const std::string& path) {
    return path.starts_with("xl/workbook.") || path == "content.xml";
  };
  if (!is_zip(bytes) || std::ranges::none_of(files_in_zip(name, bytes), is_main_part)) {
    return false;
  }
  // The sizes that an archive states need not be true.
  Members members(name, bytes);
  for (Buffer<char> piece; members.next();) {
    while (members.read(piece)) {
      piece.clear();
    }
  }
  return true;
}

std::string unpack(const std::string& name, Buffer<char>& bytes) {
  const std::string_view packed(bytes.data(), bytes.size());
  if (!is_packed(packed)) {
    return name;
  }
  std::string inner = is_zip(packed) ? only_file_in_zip(name, packed) : without_compression(name);
  bytes = packed.starts_with(gzip_mark) ? gunzip(name, packed) : expand(name, packed);
  return inner;
}

}  // namespace shallowblocker
