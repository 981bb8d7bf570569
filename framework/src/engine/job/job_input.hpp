#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "engine/job.hpp"
#include "execution/runner.hpp"
#include "labels/cluster_ids.hpp"
#include "labels/id_pairs.hpp"
#include "tables/typed/typed_cells.hpp"

namespace shallowblocker::engine {

/// All that a run reads: what the job gives, and else what its pipeline names.
struct JobInput {
  /// Throws InputError if there is no table.
  JobInput(const Job& job, const Pipeline& pipeline);

  struct Read {
    RunInput run;
    std::vector<TypedCells> typed;  ///< One for each of `given`.
    std::vector<Table> given;       ///< Those of `run`, unless they were stacked.
    std::optional<PreviousClusters> previous_clusters;
    Pairs unsure;  ///< The pairs that a reviewer could not answer.

    /// As a Result has them. It takes `typed`.
    [[nodiscard]] std::vector<Result::Input> inputs();
  };
  /// Tells `listener` what was read. With `all_columns`, those that the run does not use are read too.
  [[nodiscard]] Read read(const Pipeline& pipeline, bool all_columns, Listener& listener,
                          const std::atomic<bool>* cancel) const;
  /// Every file that the run reads, those that plugins' options name included.
  [[nodiscard]] std::vector<std::string> paths(const Pipeline& pipeline) const;

  std::vector<Source> tables;
  std::optional<Source> matches;
  std::vector<Source> answers;
  std::optional<Source> truth;
  std::optional<Source> previous_clusters;
  /// False if the job names the tables, and only the pipeline a table or a query, as a plan for a database does.
  bool queries_must_apply = true;
};

/// The files that they are read from. Throws InputError if two are standard input.
std::vector<std::string> paths_of(const std::vector<Source>& sources);

std::vector<Source> answers_of(const Job& job, const Pipeline& pipeline);

Wanted wanted_by(const Pipeline& pipeline, std::size_t table);

/// Call it within with_threads().
IdPairs id_pairs_of(const Source& source, Registry& registry);

}  // namespace shallowblocker::engine
