#pragma once

#include <string>
#include <string_view>

#include "shallowblocker/vectors.hpp"

namespace shallowblocker {

/// The rows of a NumPy array of two dimensions, from the content of its .npy file. Throws InputError.
RecordVectors parse_npy(const std::string& name, std::string_view bytes);

/// The same from a path.
RecordVectors read_npy(const std::string& path);

}  // namespace shallowblocker
