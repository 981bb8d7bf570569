#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "shallowblocker/buffer.hpp"

// The limits on bytes whose end is not yet known. Each check throws an InputError about the file `name`.

namespace shallowblocker {

/// Bytes past the end of a text that its scanners may load.
constexpr std::size_t text_padding = 64;

/// Makes room for `size` bytes and the padding. The table that is built from them takes as much again.
void make_room(const std::string& name, Buffer<char>& bytes, std::size_t size);

/// The most that so many stored bytes may expand to.
std::size_t most_expanded(std::size_t stored);

[[noreturn]] void refuse_expansion(const std::string& name);
[[noreturn]] void refuse_for_memory(const std::string& name, std::size_t size);
/// In place of std::bad_alloc.
[[noreturn]] void refuse_for_size(const std::string& name);

/// Stops a stream that never ends its line before it has filled the memory.
class LineWatch {
 public:
  void check(const std::string& name, std::string_view bytes);

 private:
  std::size_t seen_ = 0;
  std::size_t line_start_ = 0;
};

}  // namespace shallowblocker
