#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "loader/registry.hpp"
#include "shallowblocker/stage.hpp"

namespace shallowblocker {

struct Pipeline;

/// A stage as it runs.
struct StageStep {
  PluginRef ref;
  std::shared_ptr<const Stage> stage;
  Declaration declared;  ///< With default facts.
  /// The position in Pipeline::stages of the stage that this is, or is a part of. Unset if a key such as `top` adds it.
  std::optional<std::size_t> listed = {};
  bool is_part = false;

  /// For a feature or a typed value of this name.
  [[nodiscard]] bool reads(std::string_view name) const;
  [[nodiscard]] bool writes(std::string_view name) const;
};

/// The pipeline's stages, each after its parts, and those that its rules and keys such as `top` stand for. Throws
/// InputError if one reads a result that none before it writes, or declares a view or a join that cannot be made.
std::vector<StageStep> stage_steps(const Pipeline& pipeline);

}  // namespace shallowblocker
