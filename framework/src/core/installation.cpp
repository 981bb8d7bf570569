#include "core/installation.hpp"

#define BOOST_DLL_USE_STD_FS
#include <boost/dll/runtime_symbol_info.hpp>

namespace shallowblocker {

const std::filesystem::path& installation_root() {
  static const auto root = std::filesystem::canonical(boost::dll::this_line_location()).parent_path().parent_path();
  return root;
}

}  // namespace shallowblocker
