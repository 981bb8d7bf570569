#include "engine/failure.hpp"

#include <new>

#include "core/printable.hpp"
#include "files/output_files.hpp"
#include "loader/guard.hpp"

namespace shallowblocker::engine {

Failure failure_of(const std::exception& error) {
  using Cause = Failure::Cause;
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) {
    return {Cause::memory, "out of memory; a smaller k, a higher threshold or fewer columns would need less"};
  }
  return {dynamic_cast<const NotBuilt*>(&error) != nullptr        ? Cause::not_built
          : dynamic_cast<const InputError*>(&error) != nullptr    ? Cause::input
          : dynamic_cast<const PluginFailure*>(&error) != nullptr ? Cause::plugin
          : dynamic_cast<const ClosedPipe*>(&error) != nullptr    ? Cause::reader_left
                                                                  : Cause::other,
          printable_lines(error.what())};
}

void discard_unfinished_files() noexcept { remove_temporary_files(); }

}  // namespace shallowblocker::engine
