#include "files/growing_bytes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/memory.hpp"
#include "files/limits.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {

void make_room(const std::string& name, Buffer<char>& bytes, std::size_t size) {
  if (size + text_padding <= bytes.capacity()) {
    return;
  }
  if (size > limits::file_bytes || (size > 16 * limits::mebibyte && 2 * size > available_memory() + bytes.size())) {
    refuse_for_memory(name, size);
  }
  bytes.reserve(std::max(size + text_padding, 2 * bytes.capacity()));
}

std::size_t most_expanded(std::size_t stored) {
  return std::max(limits::free_expansion, stored * limits::expansion_factor);
}

void refuse_expansion(const std::string& name) {
  throw InputError({name}, fmt::format("expands past the limit of {} times its compressed size; if that is right, "
                                       "decompress it first, or save it as CSV",
                                       limits::expansion_factor));
}

void refuse_for_memory(const std::string& name, std::size_t size) {
  if (size > limits::file_bytes) {
    throw InputError({name}, fmt::format("holds more than the limit of {} GiB; split it", limits::file_bytes >> 30U));
  }
  throw InputError({name}, fmt::format("holds {} MiB or more, too much for the memory that is left; split it, or "
                                       "keep fewer columns",
                                       size / limits::mebibyte));
}

void refuse_for_size(const std::string& name) {
  throw InputError({name}, "does not fit in the memory that is left; split it, or keep fewer columns");
}

void LineWatch::check(const std::string& name, std::string_view bytes) {
  const std::size_t last = bytes.substr(seen_).find_last_of("\r\n");
  line_start_ = last == std::string_view::npos ? line_start_ : seen_ + last;
  seen_ = bytes.size();
  // Twice the limit, for UTF-16. JSON needs no line ends, nor do Parquet and Arrow.
  if (seen_ - line_start_ > 2 * limits::record_bytes && bytes.substr(0, 16).find_first_of("[{") == bytes.npos &&
      !bytes.starts_with("PAR1") && !bytes.starts_with("ARROW1") && !bytes.starts_with("\xff\xff\xff\xff")) {
    throw InputError({name}, fmt::format("a line is longer than the limit of {} MiB for a record",
                                         limits::record_bytes / limits::mebibyte));
  }
}

}  // namespace shallowblocker
