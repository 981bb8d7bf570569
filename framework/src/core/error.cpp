#include "shallowblocker/error.hpp"

#include "core/urls.hpp"

namespace shallowblocker {

std::string Location::to_string() const {
  std::string text = without_password(source);
  if (line > 0) {
    text += ':' + std::to_string(line);
    if (column > 0) {
      text += ':' + std::to_string(column);
    }
  }
  return text;
}

InputError::InputError(const std::string& message) : std::runtime_error(message) {}

InputError::InputError(const Location& where, const std::string& message)
    : std::runtime_error(where.source.empty() ? message : where.to_string() + ": " + message) {}

InputError::~InputError() = default;

NotBuilt::~NotBuilt() = default;

Cancelled::Cancelled() : std::runtime_error("interrupted") {}

Cancelled::~Cancelled() = default;

}  // namespace shallowblocker
