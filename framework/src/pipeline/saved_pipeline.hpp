#pragma once

#include <string>
#include <vector>

#include "pipeline/pipeline.hpp"
#include "shallowblocker/plan.hpp"

namespace shallowblocker {

/// What a run chose and learned. A plugin that settled on nothing has null.
struct Settled {
  Plan plan = {};
  PluginRef blocker = {};
  std::vector<PluginRef> stages = {};     ///< One for each of Pipeline::steps, or none if no stage ran.
  std::vector<PluginRef> rewriters = {};  ///< None if they are as in the pipeline.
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
