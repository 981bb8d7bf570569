#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "engine/source.hpp"
#include "shallowblocker/listener.hpp"

namespace shallowblocker::engine {

/// Pairs to measure against true matches.
struct EvaluationJob {
  Source pairs;
  Source truth;
  std::optional<bool> deduplication;  ///< Whether both ids of a pair are from one table. Unset: the pairs decide.
  std::optional<std::string> stats;   ///< A file for the figures as JSON.
  std::optional<std::string> text;    ///< A file for the figures in words.
};

/// Returns the figures as JSON.
std::string evaluate(const EvaluationJob& job, Listener& listener, const std::atomic<bool>* cancel = nullptr);

}  // namespace shallowblocker::engine
