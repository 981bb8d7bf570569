#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "shallowblocker/error.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/tunable.hpp"

namespace shallowblocker {

/// A plugin threw, or broke its contract. What it threw is nested, for std::rethrow_if_nested.
class PluginFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An InputError whose message is complete, so that the plugins it passes through add nothing.
class Refusal : public InputError {
 public:
  using InputError::InputError;
};

/// Calls into a plugin, and puts the plugin's name on whatever comes out.
class Blame {
 public:
  explicit Blame(std::string title, Location where = {}) : title_(std::move(title)), where_(std::move(where)) {}

  template <typename Call>
  decltype(auto) operator()(const Call& call) const {
    try {
      return call();
    } catch (...) {
      rethrow();
    }
  }

 private:
  [[noreturn]] void rethrow() const;

  std::string title_;
  Location where_;
};

/// Throws std::logic_error for a row that is not in the tables, or a score that is not finite.
Pairs sound_pairs(Pairs pairs, const Workspace& workspace);

/// A blocker's extension for tuning, wrapped as guard() wraps the blocker.
class GuardedTunable final : public Tunable {
 public:
  GuardedTunable(const Tunable& inner, Blame blame) : inner_(inner), blame_(std::move(blame)) {}

  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override;
  [[nodiscard]] std::vector<Pair> held_out(const Workspace& workspace) const override;

 private:
  const Tunable& inner_;
  Blame blame_;
};

/// Wraps a plugin so that every call goes through Blame, and results that would corrupt the run are refused. Plugins
/// call each other, so only a wrapper can tell which of them threw. It must forward every virtual function,
/// and wrap every extension that the public headers declare.
std::shared_ptr<const Plugin> guard(Kind kind, const std::shared_ptr<const Plugin>& plugin, const std::string& title);

}  // namespace shallowblocker
