#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "shallowblocker/error.hpp"
#include "shallowblocker/plugin.hpp"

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

/// Wraps a plugin so that every call goes through Blame, and results that would corrupt the run are refused. Plugins
/// call each other, so only a wrapper can tell which of them threw. It must forward every virtual function.
std::shared_ptr<const Plugin> guard(Kind kind, const std::shared_ptr<const Plugin>& plugin, const std::string& title);

}  // namespace shallowblocker
