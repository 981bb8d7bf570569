#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "loader/registry.hpp"
#include "run/monitor.hpp"
#include "run/phase_clock.hpp"
#include "shallowblocker/workspace.hpp"

namespace shallowblocker {

struct CountedTokens;

inline constexpr double default_k = 10;

/// What a Workspace is made from: `make_workspace({.tables = {a, b}, .k = 5})`.
struct WorkspaceSetup {
  std::vector<Table> tables = {};  ///< A and B, or the one table of a deduplication.
  std::optional<double> k = {};
  std::uint64_t seed = 0;
  Pairs matches = {};  ///< Sorted by (a, b), each once.
  std::optional<double> recall = {};
  PluginRef join = Value::text("ttrk");
  std::shared_ptr<Registry> registry = std::make_shared<Registry>();
  std::shared_ptr<Monitor> monitor = std::make_shared<Monitor>();
};

std::unique_ptr<Workspace> make_workspace(WorkspaceSetup setup);

/// ⌊k × rows⌋, where k is taken as the decimal that the user wrote: 0.29 × 100 is 29.
std::size_t pair_budget(double k, std::size_t rows);

struct Workspace::State {
  /// All that one tokenizer has made.
  struct Tokens {
    std::shared_ptr<const CountedTokens> counted;
    std::map<std::tuple<std::string, std::size_t, Role>, TokenSets> sets;  ///< By weighting, table and role.
  };

  WorkspaceSetup setup;
  PhaseClock clock = {};
  std::map<std::string, double> details = {};
  std::map<Kind, PluginRef> settled = {};

  // Keys are the text of checked references.
  std::map<std::string, Tokens> tokens = {};
  std::map<std::string, std::weak_ptr<JoinIndex>> indexes = {};
  std::vector<std::shared_ptr<JoinIndex>> kept = {};
};

}  // namespace shallowblocker
