#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "files/source.hpp"

// The shipped formats are known by their content, so that no plugin is loaded to be asked.

namespace shallowblocker {

/// The plugin for a file that is not text.
std::optional<std::string> binary_format_of(InputFile& file);

/// Whether decoded text is RIS, PubMed's format or BibTeX. The extension only says how far down to look.
bool holds_references(std::string_view text, const std::string& extension);

}  // namespace shallowblocker
