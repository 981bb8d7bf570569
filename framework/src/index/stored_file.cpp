#include "index/stored_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>
#include <utility>

#include "core/phrases.hpp"
#include "files/decode.hpp"
#include "files/limits.hpp"
#include "files/memory_file.hpp"
#include "index/file_access.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker::saved {
namespace {

constexpr std::size_t bytes_in_a_write = std::size_t{1} << 20U;
constexpr std::uint64_t word = sizeof(std::uint64_t);

std::uint32_t checksum_of(std::string_view block) { return static_cast<std::uint32_t>(token_key(block)); }

std::uint64_t blocks_in(std::uint64_t size) { return chunk_count(size, StoredFile::block_bytes); }

}  // namespace

void refuse_damaged(const std::string& path, const std::string& cause) {
  throw InputError({path}, "is damaged: " + cause + "; restore the index from a copy, or create it again");
}

OpenFile::~OpenFile() {
  if (number_ >= 0) {
    close(number_);
  }
}

NewFile::NewFile(std::string path, const std::string& model)
    : path_(std::move(path)),
      file_(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                 access(model.c_str(), F_OK) == 0 ? 0600 : 0666)) {
  if (file_.number() < 0) {
    fail(errno);
  }
  copy_access(model, file_.number());
}

void NewFile::write(std::string_view bytes) {
  try {
    write_all(file_.number(), bytes);
  } catch (const std::system_error& error) {
    fail(error.code().value());
  }
}

void NewFile::sync() {
  if (fsync(file_.number()) != 0) {
    fail(errno);
  }
}

void NewFile::fail(int error) const {
  throw std::runtime_error(
      fmt::format("cannot write {}: {}; the index is as it was", path_, std::generic_category().message(error)));
}

SectionWriter::SectionWriter(const std::string& folder, std::string name)
    : file_(folder + '/' + name, most_private_file(folder)), entry_{std::move(name)} {}

void SectionWriter::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view piece = bytes.substr(0, bytes_in_a_write - pending_.size());
    pending_ += piece;
    bytes.remove_prefix(piece.size());
    entry_.size += piece.size();
    if (pending_.size() == bytes_in_a_write) {
      flush();
    }
  }
}

void SectionWriter::flush() {
  check_cancelled();
  for (std::size_t start = 0; start < pending_.size(); start += StoredFile::block_bytes) {
    checksums_.push_back(checksum_of(std::string_view(pending_).substr(start, StoredFile::block_bytes)));
  }
  file_.write(pending_);
  pending_.clear();
}

void SectionWriter::end_section() {
  extents_.insert(extents_.end(), {section_start_, entry_.size - section_start_});
  write(std::string((word - entry_.size % word) % word, '\0'));
  section_start_ = entry_.size;
}

FileEntry SectionWriter::finish() {
  extents_.push_back(extents_.size() / 2);
  write({reinterpret_cast<const char*>(extents_.data()), extents_.size() * word});
  flush();
  const std::string_view table(reinterpret_cast<const char*>(checksums_.data()),
                               checksums_.size() * sizeof(std::uint32_t));
  file_.write(table);
  file_.sync();
  entry_.digest = token_key(table);
  return entry_;
}

void Section::refuse(const std::string& cause) const { refuse_damaged(file_->path_, cause); }

std::string_view take_text(std::string_view& bytes, const Section& section) {
  const std::uint64_t size = take_number(bytes, section);
  const std::string_view text = bytes.substr(0, size);
  if (size > bytes.size() || size > limits::field_bytes || !is_utf8(text)) {
    section.refuse("a cell is no text");
  }
  bytes.remove_prefix(size);
  return text;
}

StoredFile::StoredFile(const std::string& folder, FileEntry entry)
    : entry_(std::move(entry)), path_(folder + '/' + entry_.name) {
  const OpenFile file(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (file.number() < 0 && errno == ENOENT) {
    throw MissingFile({path_}, "is missing; restore the index from a copy, or create it again");
  }
  if (file.number() < 0 || fstat(file.number(), &status) != 0) {
    throw InputError({path_}, "cannot be read: " + std::generic_category().message(errno));
  }
  const auto size = static_cast<std::uint64_t>(status.st_size);
  if (entry_.size < word || entry_.size % word != 0 || entry_.size > size || size != bytes_on_disk()) {
    refuse_damaged(path_, fmt::format("it has {} in place of {}", counted(size, "byte"), with_commas(bytes_on_disk())));
  }
  void* const mapped = mmap(nullptr, size, PROT_READ, MAP_SHARED, file.number(), 0);
  if (mapped == MAP_FAILED) {
    throw InputError({path_}, "cannot be read: " + std::generic_category().message(errno));
  }
  bytes_.reset(static_cast<const char*>(mapped), [mapped, size](const char* /*start*/) { munmap(mapped, size); });
  if (token_key(std::string_view(bytes_.get() + entry_.size, size - entry_.size)) != entry_.digest) {
    refuse_damaged(path_, "it is not the file that the manifest names");
  }
  checked_ = std::vector<std::atomic<bool>>(blocks_in(entry_.size));
  const Section all(*this, 0, entry_.size);
  const std::uint64_t last = entry_.size / word - 1;
  const std::uint64_t extents = 2 * all.at<std::uint64_t>(last);
  extents_ = all.items<std::uint64_t>(last - extents, extents);
}

std::uint64_t StoredFile::bytes_on_disk() const { return entry_.size + blocks_in(entry_.size) * sizeof(std::uint32_t); }

Section StoredFile::section(std::size_t number) const {
  if (number >= sections()) {
    refuse_damaged(path_, "it lacks a section");
  }
  const std::uint64_t start = extents_[2 * number];
  const std::uint64_t size = extents_[2 * number + 1];
  if (start % word != 0 || start > entry_.size || size > entry_.size - start) {
    refuse_damaged(path_, "a section is out of its place");
  }
  return {*this, start, size};
}

void StoredFile::check_block(std::uint64_t block) const {
  const std::uint64_t start = block * block_bytes;
  std::uint32_t stored = 0;
  std::memcpy(&stored, bytes_.get() + entry_.size + block * sizeof(stored), sizeof(stored));
  if (checksum_of({bytes_.get() + start, std::min(block_bytes, entry_.size - start)}) != stored) {
    refuse_damaged(path_, fmt::format("the block at byte {} does not fit its checksum", with_commas(start)));
  }
  checked_[block].store(true, std::memory_order_relaxed);
}

void StoredFile::verify() const {
  parallel_for(checked_.size(), 4096, [&](const Chunk& chunk) {
    for (std::size_t block = chunk.begin; block < chunk.end; ++block) {
      check_block(block);
    }
  });
}

}  // namespace shallowblocker::saved
