#pragma once

#include <string>
#include <vector>

#include "run/pipeline.hpp"
#include "shallowblocker/plan.hpp"

namespace shallowblocker {

/// What a run chose and learned. A plugin that settled on nothing has null.
struct Settled {
  Plan plan = {};
  PluginRef blocker = {};
  std::vector<PluginRef> stages = {};  ///< As stage_list() orders them, or none if no stage ran.
  Value rewriters = {};
};

/// The pipeline that gives a finished run's pairs again, without its optimizer. Paths start at the working directory.
Value settled_pipeline(const Pipeline& pipeline, const Settled& settled);

/// A settled pipeline as the YAML of a file at `path`, from whose folder its paths then start.
std::string saved_pipeline_text(Registry& registry, const Value& settled, const std::string& path);

/// The files that these keys have a run read, those in plugins' options too.
std::vector<std::string> paths_in(Registry& registry, Value keys);

/// The keys, checked, with paths that hold from any folder.
Value with_whole_paths(Registry& registry, const Value& keys);

}  // namespace shallowblocker
