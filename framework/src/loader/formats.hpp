#pragma once

#include <exception>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "loader/registry.hpp"
#include "shallowblocker/format.hpp"

namespace shallowblocker {

/// The plugin for a kind of file. The shipped `arrow` stands in for `parquet`. Throws InputError, which points at
/// `name`. Nothing else loads a format, so a run on text files never does.
std::shared_ptr<const Format> load_format(Registry& registry, const Value& name);

/// The format that is named as the file's extension, if there is one.
std::optional<std::string> format_named_as(const Registry& registry, const std::string& extension);

/// Lets what the framework throws, while a plugin calls it back, come out as it is and not as the plugin's failure.
class Callbacks {
 public:
  template <typename Call>
  decltype(auto) from_plugin(const Call& call) {
    try {
      return call();
    } catch (const std::logic_error&) {
      throw;  // The plugin broke its contract, and is to blame.
    } catch (...) {
      thrown_ = std::current_exception();
      throw;
    }
  }

  template <typename Call>
  void into_plugin(const Call& call) const {
    try {
      call();
    } catch (...) {
      if (!thrown_) {
        throw;
      }
    }
    if (thrown_) {
      std::rethrow_exception(thrown_);
    }
  }

 private:
  std::exception_ptr thrown_;
};

}  // namespace shallowblocker
