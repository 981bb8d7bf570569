#include "config/view_join.hpp"

#include <algorithm>

#include "config/option_spec.hpp"

namespace shallowblocker {

PluginRef take_join(PluginRef& measure, std::span<const Option> declared) {
  const Value* written = measure.type() == Value::Type::map ? measure.find("join") : nullptr;
  if (written == nullptr ||
      std::ranges::any_of(declared, [](const Option& each) { return each.spec().name == "join"; })) {
    return {};
  }
  PluginRef join = *written;
  measure.erase("join");
  return join;
}

}  // namespace shallowblocker
