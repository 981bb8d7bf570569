#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "engine/job.hpp"
#include "matches/id_pairs.hpp"
#include "run/runner.hpp"

namespace shallowblocker::engine {

/// All that a run reads: what the job gives, and else what its pipeline names.
struct JobInput {
  /// Throws InputError if there is no table.
  JobInput(const Job& job, const Pipeline& pipeline);

  /// Tells `monitor` what was read.
  [[nodiscard]] RunInput read(const Pipeline& pipeline, Monitor& monitor, const std::atomic<bool>* cancel) const;
  [[nodiscard]] std::vector<std::string> paths() const;

  std::vector<Source> tables;
  std::optional<Source> matches;
  std::optional<Source> truth;
};

/// The paths of those that are files. Throws InputError if two are standard input.
std::vector<std::string> paths_of(const std::vector<Source>& sources);

Wanted wanted_by(const Pipeline& pipeline, std::size_t table);

/// Call it within with_threads().
IdPairs id_pairs_of(const Source& source);

}  // namespace shallowblocker::engine
