// The files of a saved index are made of sections, and have a checksum for each block. docs/index.md has them.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "shallowblocker/error.hpp"
#include "shallowblocker/prefetch.hpp"

namespace shallowblocker::saved {

static_assert(std::endian::native == std::endian::little, "an index holds numbers as such machines have them");

/// How a manifest names a file, and knows it again.
struct FileEntry {
  std::string name;
  std::uint64_t size = 0;    ///< Without the checksums at its end.
  std::uint64_t digest = 0;  ///< Of those checksums.
};

/// A file that the manifest names is not there. A writer may just have replaced both.
class MissingFile : public InputError {
 public:
  using InputError::InputError;
};

[[noreturn]] void refuse_damaged(const std::string& path, const std::string& cause);

/// Closes a file descriptor.
class OpenFile {
 public:
  explicit OpenFile(int number) : number_(number) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile();
  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

/// A new file. Throws std::runtime_error if the disk takes no more.
class NewFile {
 public:
  /// It is open to the same people as the file `model`, if there is one.
  NewFile(std::string path, const std::string& model);
  void write(std::string_view bytes);
  void sync();

 private:
  [[noreturn]] void fail(int error) const;

  std::string path_;
  OpenFile file_;
};

class SectionWriter {
 public:
  SectionWriter(const std::string& folder, std::string name);

  void write(std::string_view bytes);
  template <typename Items>
  void write_section(const Items& items) {
    write({reinterpret_cast<const char*>(items.data()), items.size() * sizeof(items[0])});
    end_section();
  }
  void end_section();
  /// The file is on the disk once this returns.
  [[nodiscard]] FileEntry finish();

 private:
  void flush();

  NewFile file_;
  FileEntry entry_;
  std::string pending_;
  std::vector<std::uint64_t> extents_;
  std::uint64_t section_start_ = 0;
  std::vector<std::uint32_t> checksums_;
};

class StoredFile;

/// Every read is checked against the section's end and its blocks' checksums, and throws InputError. Any thread.
class Section {
 public:
  Section() = default;
  Section(const StoredFile& file, std::uint64_t start, std::uint64_t size) : file_(&file), start_(start), size_(size) {}

  template <typename T = char>
  [[nodiscard]] std::uint64_t count() const {
    return size_ / sizeof(T);
  }
  template <typename T>
  [[nodiscard]] std::span<const T> items(std::uint64_t first, std::uint64_t number) const;
  template <typename T>
  [[nodiscard]] const T& at(std::uint64_t position) const {
    return items<T>(position, 1).front();
  }
  [[nodiscard]] std::string_view bytes(std::uint64_t first, std::uint64_t number) const {
    return {items<char>(first, number).data(), number};
  }
  template <typename T>
  void prefetch(std::uint64_t position) const;
  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  const StoredFile* file_ = nullptr;
  std::uint64_t start_ = 0;
  std::uint64_t size_ = 0;
};

/// A file mapped into memory. A block is checked when it is first read, so opening costs next to nothing.
class StoredFile {
 public:
  static constexpr std::uint64_t block_bytes = 1024;

  StoredFile(const std::string& folder, FileEntry entry);
  StoredFile(const StoredFile&) = delete;
  StoredFile& operator=(const StoredFile&) = delete;

  [[nodiscard]] const FileEntry& entry() const { return entry_; }
  /// With the checksums.
  [[nodiscard]] std::uint64_t bytes_on_disk() const;
  [[nodiscard]] std::size_t sections() const { return extents_.size() / 2; }
  [[nodiscard]] Section section(std::size_t number) const;
  /// Checks every block, on all threads.
  void verify() const;

 private:
  friend class Section;

  void check_block(std::uint64_t block) const;

  FileEntry entry_;
  std::string path_;
  std::shared_ptr<const char> bytes_;
  mutable std::vector<std::atomic<bool>> checked_;
  std::span<const std::uint64_t> extents_;
};

template <typename T>
std::span<const T> Section::items(std::uint64_t first, std::uint64_t number) const {
  if (first > count<T>() || number > count<T>() - first) {
    refuse("it points past the end of a section");
  }
  const std::uint64_t begin = start_ + first * sizeof(T);
  const std::uint64_t end = begin + number * sizeof(T);
  for (std::uint64_t block = begin / StoredFile::block_bytes; block * StoredFile::block_bytes < end; ++block) {
    if (!file_->checked_[block].load(std::memory_order_relaxed)) {
      file_->check_block(block);
    }
  }
  return {reinterpret_cast<const T*>(file_->bytes_.get() + begin), number};
}

template <typename T>
void Section::prefetch(std::uint64_t position) const {
  prefetch_line(file_->bytes_.get() + start_ + std::min(position, count<T>()) * sizeof(T));
}

/// Seven bits to a byte, the lowest first.
inline void put_number(std::string& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) {
    out += static_cast<char>(number | 0x80U);
  }
  out += static_cast<char>(number);
}

inline void put_text(std::string& out, std::string_view text) {
  put_number(out, text.size());
  out += text;
}

/// Takes one from the front of `bytes`, which are from `section`.
inline std::uint64_t take_number(std::string_view& bytes, const Section& section) {
  // In a list, numbers of one byte and of two are mixed at random, so no branch tells those apart.
  if (bytes.size() >= 2 && (bytes[0] & bytes[1] & 0x80) == 0) {
    const std::uint64_t low = static_cast<unsigned char>(bytes[0]);
    const std::uint64_t high = static_cast<unsigned char>(bytes[1]);
    const std::uint64_t has_high = low >> 7U;
    bytes.remove_prefix(1 + has_high);
    return (low & 0x7FU) | (high * has_high) << 7U;
  }
  std::uint64_t number = 0;
  for (unsigned shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(bytes.front());
    bytes.remove_prefix(1);
    number |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) {
      return number;
    }
  }
  section.refuse("a number does not end");
}

/// The same for what put_text() wrote of a cell.
std::string_view take_text(std::string_view& bytes, const Section& section);

}  // namespace shallowblocker::saved
