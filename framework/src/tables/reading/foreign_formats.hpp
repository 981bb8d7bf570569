#pragma once

#include <string>
#include <string_view>

// The formats that are not read. Each function throws an InputError that names the format and says what to do.

namespace shallowblocker {

/// What a file's first bytes give away.
void refuse_foreign_bytes(const std::string& name, std::string_view bytes);

/// Web pages, XML, SQL, vCard, YAML and other tagged or nested text, once decoded. They would pass for a list of
/// records.
void refuse_foreign_text(const std::string& name, std::string_view text);

}  // namespace shallowblocker
