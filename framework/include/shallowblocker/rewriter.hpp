#pragma once

#include <string>
#include <string_view>

#include "shallowblocker/plugin.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

/// Changes the text that is compared, a cell at a time, before any tokenizer sees it. Rules, and all that the user is
/// shown, keep the cells as they were read.
class Rewriter : public Plugin {
 public:
  static constexpr Kind kind = Kind::rewriter;

  /// May look at the tables, or on a cluster at an even sample of their rows. It then returns the rewriter to use in
  /// its place, with all that it chose written into the options, and a saved plan holds that. Null keeps this one.
  [[nodiscard]] virtual PluginRef settle(Workspace& /*workspace*/) const { return {}; }

  /// Returns false if a value of the named column is to stay, and else writes UTF-8 to `out`. Never called for an
  /// empty value. Called from many threads at once.
  virtual bool rewrite(std::string_view value, const std::string& column, std::string& out) const = 0;
};

}  // namespace shallowblocker
