#pragma once

#include <nanobind/nanobind.h>

#include <optional>
#include <string>
#include <vector>

#include "engine/job.hpp"

// A call's arguments as the engine takes them. `_native.pyi` gives their shapes. These need the GIL.

namespace shallowblocker::python {

std::optional<std::string> optional_text(nanobind::handle text);
std::vector<std::string> texts_of(nanobind::handle strings);
std::vector<engine::Setting> settings_of(nanobind::handle settings);

/// `input` is only borrowed. Its content is fetched on the engine's thread, which takes the GIL for that.
engine::Source source_of(nanobind::handle input);
std::vector<engine::Source> sources_of(nanobind::handle inputs);

/// `pipeline` is a dict, YAML text, or the name of a shipped pipeline or a file.
engine::Job job_of(nanobind::handle pipeline, nanobind::handle settings, nanobind::handle plugin_paths);

/// From a `_job.Job`, which must outlive the result.
engine::Job job_of(nanobind::handle job);

}  // namespace shallowblocker::python
