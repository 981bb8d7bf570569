#include "loader/library.hpp"

#include <dlfcn.h>
#include <link.h>

#define BOOST_DLL_USE_STD_FS
#include <boost/dll/shared_library.hpp>
#include <cstddef>
#include <cstring>
#include <fstream>
#include <string>

#include "shallowblocker/error.hpp"

namespace shallowblocker {
namespace {

constexpr const char* symbol = "shallowblocker_plugin";

/// The system's loader maps a library that was copied in part, and crashes on the first missing page.
bool is_cut_short(const std::filesystem::path& file) {
  ElfW(Ehdr) header{};
  std::ifstream(file, std::ios::binary).read(reinterpret_cast<char*>(&header), sizeof(header));
  return std::memcmp(header.e_ident, ELFMAG, SELFMAG) == 0 && header.e_ehsize == sizeof(header) &&
         header.e_shoff + std::size_t{header.e_shnum} * header.e_shentsize > std::filesystem::file_size(file);
}

boost::dll::shared_library open_library(const std::filesystem::path& file) {
  namespace mode = boost::dll::load_mode;
  if (is_cut_short(file)) {
    throw InputError("the file is cut short; copy or build it again");
  }
  try {
    // Never unloaded: objects and exceptions that a plugin made may outlive any handle.
    return boost::dll::shared_library(std::filesystem::absolute(file),
                                      mode::rtld_now | mode::rtld_local | static_cast<mode::type>(RTLD_NODELETE));
  } catch (const std::exception& error) {
    // Boost wraps the system's message in its own words, and adds an error code that means nothing here.
    const std::string message = error.what();
    const auto start = message.find(": ", message.find("(dlerror"));
    if (start == std::string::npos) {
      throw InputError(message);
    }
    const std::string cause = message.substr(start + 2, message.rfind(')') - start - 2);
    // A library that needs a function of another interface version cannot even be asked for its version.
    const std::size_t lacking = cause.find("undefined symbol: ");
    const bool is_ours = lacking != std::string::npos && cause.find("14shallowblocker", lacking) != std::string::npos;
    throw InputError(is_ours ? "it was built for another plugin interface; rebuild it against this installation (" +
                                   cause + ')'
                             : cause);
  }
}

}  // namespace

const Descriptor& load_descriptor(const std::filesystem::path& file) {
  const boost::dll::shared_library library = open_library(file);
  if (!library.has(symbol)) {
    throw InputError(std::string("it is not a ShallowBlocker plugin, since it does not export '") + symbol +
                     "'; a plugin's source ends with SHALLOWBLOCKER_PLUGIN(...)");
  }
  const auto version = library.get<const std::uint32_t>(symbol);
  if (version != interface_version) {
    throw InputError("it was built for plugin interface " + std::to_string(version) + ", and this program has " +
                     std::to_string(interface_version) + "; rebuild it against this installation");
  }
  const auto& descriptor = library.get<const Descriptor>(symbol);
  if (descriptor.name == nullptr || descriptor.summary == nullptr || descriptor.options == nullptr ||
      descriptor.create == nullptr) {
    throw InputError("its descriptor is incomplete; make it with SHALLOWBLOCKER_PLUGIN(...)");
  }
  return descriptor;
}

}  // namespace shallowblocker
