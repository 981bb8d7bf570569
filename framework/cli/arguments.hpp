#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/compare.hpp"
#include "engine/evaluate.hpp"
#include "engine/index.hpp"
#include "engine/job.hpp"

namespace shallowblocker::cli {

enum class Command : std::uint8_t { block, run, review, evaluate, compare, plugins, index };
enum class IndexVerb : std::uint8_t { create, search, add, remove, clusters, answer, info, merge, refresh };

/// A command line, as the work that it asks of the engine.
struct Arguments {
  Command command = Command::block;
  bool quiet = false;
  bool verbose = false;

  engine::Job job;  ///< Also what a comparison shares, and the folders in which to list plugins.
  engine::EvaluationJob evaluation;
  engine::ComparisonJob comparison;

  // index
  IndexVerb verb = IndexVerb::info;
  std::string folder;
  engine::Storing storing;
  engine::Erase erase = engine::Erase::now;
  std::vector<std::string> dropped;

  // plugins
  std::optional<std::string> plugin;
  bool markdown = false;
};

/// Nothing if the help or the version was asked for, and has been printed. Throws InputError.
std::optional<Arguments> parse_arguments(int count, char** words);

}  // namespace shallowblocker::cli
