#include "tables/reading/allowance.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "files/growing_bytes.hpp"
#include "files/limits.hpp"

namespace shallowblocker {

void Allowance::begin_file(const std::string& name, std::size_t stored) {
  name_ = name;
  stored_ += stored;
}

void Allowance::begin_server(const std::string& name) { begin_file(name, limits::file_bytes); }

void Allowance::spend(std::size_t bytes) {
  constexpr std::size_t between_looks = 16 * limits::mebibyte;
  const std::size_t before = spent_.fetch_add(bytes);
  const std::size_t now = before + bytes;
  if (now > most_expanded(stored_)) {
    refuse_expansion(name_);
  }
  // The table that is built from the cells takes as much again.
  if (now / between_looks != before / between_looks && now > std::min(available_memory(), limits::file_bytes)) {
    refuse_for_memory(name_, now);
  }
}

std::size_t Allowance::room() const { return std::min(most_expanded(stored_), available_memory() / 2); }

void Allowance::refuse(std::size_t room) const {
  if (room == most_expanded(stored_)) {
    refuse_expansion(name_);
  }
  refuse_for_size(name_);
}

}  // namespace shallowblocker
