#pragma once

#include "config/document.hpp"
#include "engine/job.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker::engine {

/// The job's pipeline as it was written.
Document written_pipeline(const Job& job);

/// Makes the job's changes in a pipeline.
void apply_job(const Job& job, Document& document);

/// Both, and the check, with the job's own plugins.
Pipeline pipeline_of(const Job& job);

}  // namespace shallowblocker::engine
