#pragma once

#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#include "shallowblocker/option.hpp"
#include "shallowblocker/value.hpp"

namespace shallowblocker {

/// The version of these headers' binary interface. The loader reads it before anything else in a plugin.
inline constexpr std::uint32_t interface_version = 2;

/// The base of every plugin interface. A plugin is made once for each distinct set of options, and is then only used
/// through const calls. Its constructor should be cheap; it may throw InputError to refuse a mix of options.
class Plugin {
 public:
  Plugin() = default;
  Plugin(const Plugin&) = delete;
  Plugin& operator=(const Plugin&) = delete;
  virtual ~Plugin();
};

/// What a plugin does with known matches. A pipeline that lacks required ones is refused before any work.
enum class Labels : std::uint32_t { unused, optional, required };

/// The one symbol that a plugin library exports, as `shallowblocker_plugin`.
struct Descriptor {
  std::uint32_t version;  ///< interface_version

  Kind kind;
  const char* name;
  const char* summary;
  std::vector<Option> (*options)();
  std::unique_ptr<Plugin> (*create)(const Options& options);
};

/// The descriptor of class T. If T has options, it declares them in `static std::vector<Option> options()` and takes
/// them in a constructor from `const Options&`.
template <typename T>
constexpr Descriptor describe(const char* name, const char* summary) {
  constexpr auto options = []() -> std::vector<Option> {
    if constexpr (requires { T::options(); }) {
      return T::options();
    } else {
      return {};
    }
  };
  constexpr auto create = []([[maybe_unused]] const Options& given) -> std::unique_ptr<Plugin> {
    if constexpr (requires { T::options(); }) {
      return std::make_unique<T>(given);
    } else {
      return std::make_unique<T>();
    }
  };
  return {interface_version, T::kind, name, summary, options, create};
}

}  // namespace shallowblocker

/// Exports `Class` as the library's plugin. Use it once, outside any namespace.
#define SHALLOWBLOCKER_PLUGIN(Class, name, summary)                                                           \
  extern "C" __attribute__((visibility("default"))) const ::shallowblocker::Descriptor shallowblocker_plugin; \
  constinit const ::shallowblocker::Descriptor shallowblocker_plugin = ::shallowblocker::describe<Class>(name, summary)
