#pragma once

#include <filesystem>

namespace shallowblocker {

/// The folder that holds `lib` and `share`, in an installation or a build tree. It is found from the framework's
/// library, so it does not depend on which program runs it.
const std::filesystem::path& installation_root();

}  // namespace shallowblocker
