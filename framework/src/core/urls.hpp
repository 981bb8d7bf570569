#pragma once

#include <string>
#include <string_view>

// A table may be named by a database's URL, whose password goes to the driver and nowhere else.

namespace shallowblocker {

/// Whether it starts as `postgresql://` or `https://` does.
bool is_url(std::string_view path);

/// Whether a driver will find the same password in it as we do. It would print the pieces of one that it misreads.
bool is_well_formed(std::string_view url);

/// Any text that may end in a URL, without that URL's password. Of a malformed one that may have a password, only the
/// scheme stays.
std::string without_password(std::string_view text);

}  // namespace shallowblocker
