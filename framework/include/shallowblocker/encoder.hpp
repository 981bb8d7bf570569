#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "shallowblocker/plugin.hpp"
#include "shallowblocker/progress.hpp"

namespace shallowblocker {

/// Turns texts into vectors, as a pretrained model does.
class Encoder : public Plugin {
 public:
  static constexpr Kind kind = Kind::encoder;

  /// The texts' vectors, all of one width, end to end. Advances `progress` by one for each text. There is at least one
  /// text. Called from one thread at a time.
  [[nodiscard]] virtual std::vector<float> encode(std::span<const std::string_view> texts,
                                                  Progress& progress) const = 0;
};

}  // namespace shallowblocker
