#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "shallowblocker/plan.hpp"
#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

/// A plugin that has been loaded, before it is given options.
struct PluginType {
  Kind kind = Kind::tokenizer;
  std::string name;
  std::string summary;
  std::vector<Option> options;
  std::function<std::unique_ptr<Plugin>(const Options&)> create;
  std::filesystem::path file = {};  ///< Empty for one that the program added.

  /// `measure 'cosine'`
  [[nodiscard]] std::string title() const;
};

/// Finds, loads and makes the plugins of one pipeline. One thread at a time.
class Registry {
 public:
  /// Looks in SHALLOWBLOCKER_PLUGIN_PATH, then beside the framework's library.
  Registry();

  /// Looks in these folders, in their order, before all others.
  void search_first(const std::vector<std::string>& folders);
  /// Adds a plugin that lives in this program. It hides any library of its kind and name.
  void add(const Descriptor& descriptor);
  void add(PluginType type);
  /// The map of top-level keys from which options inherit.
  void set_inherited(Value keys) { inherited_ = std::move(keys); }
  [[nodiscard]] const Value& inherited() const { return inherited_; }

  /// The names that could be asked for, sorted. Loads nothing.
  [[nodiscard]] std::vector<std::string> names(Kind kind) const;
  /// Loads a plugin. An InputError points at `name`.
  const PluginType& type(Kind kind, const Value& name);

  /// A map of `use` and every option, checked, in the form that equal references share.
  PluginRef check(Kind kind, const PluginRef& ref);
  /// The text of that.
  std::string key(Kind kind, const PluginRef& ref);
  /// Texts that are equal just if the two things mean the same.
  std::string key(const Tokenization& tokenization);
  std::string key(const View& view);
  /// From now on, works out what a reference means only once. Errors may then point at an equal reference.
  void remember_checks() { remembers_ = true; }
  /// The one object for these options. Whatever it throws names the plugin.
  std::shared_ptr<const Plugin> instance(Kind kind, const PluginRef& ref);
  template <typename T>
  std::shared_ptr<const T> instance(const PluginRef& ref) {
    return std::static_pointer_cast<const T>(instance(T::kind, ref));
  }
  /// As instance(), for a reference that is already checked.
  std::shared_ptr<const Plugin> make(const PluginType& type, const PluginRef& checked);

  /// `tokenizer 'qgram'`
  std::string title(Kind kind, const PluginRef& ref) { return type(kind, check(kind, ref)["use"]).title(); }
  /// `qgram (q: 4)`: the name, and the options that differ from their defaults.
  std::string describe(Kind kind, const PluginRef& ref);

 private:
  using Key = std::pair<Kind, std::string>;

  struct Remembered {
    std::optional<PluginRef> checked;
    std::optional<std::string> key;
    std::optional<std::string> description;

    std::optional<std::shared_ptr<const Plugin>> instance;
  };
  template <typename T, typename Work>
  T remembered(Kind kind, const PluginRef& ref, std::optional<T> Remembered::*item, const Work& work);
  std::string describe_anew(Kind kind, const PluginRef& ref);

  [[noreturn]] void refuse_unknown(Kind kind, const Value& name) const;

  std::vector<std::filesystem::path> folders_;
  Value inherited_ = Value::map();
  std::map<Key, PluginType> types_;
  std::map<Key, std::shared_ptr<const Plugin>> instances_;
  bool remembers_ = false;
  std::map<Key, Remembered> remembered_;
};

}  // namespace shallowblocker
