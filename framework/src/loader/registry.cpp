#include "loader/registry.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <set>
#include <sstream>
#include <stdexcept>

#include "config/option_spec.hpp"
#include "config/view_columns.hpp"
#include "core/installation.hpp"
#include "core/phrases.hpp"
#include "loader/checker.hpp"
#include "loader/guard.hpp"
#include "loader/library.hpp"

namespace shallowblocker {
namespace {

namespace fs = std::filesystem;

std::string title_of(Kind kind, const std::string& name) { return kind_name(kind) + ' ' + in_quotes(name); }

/// ` of 'name'`, or nothing for the whole record.
std::string describe_columns(const Tokenization& tokenization) {
  const auto of_side = [&](Side side) {
    std::vector<std::string> names;
    for (const Value& name : tokenization.columns_of(side)) {
      names.push_back(in_quotes(name.as_text()));
    }
    return names.empty() ? "the whole record" : listed(names, "and");
  };
  if (!tokenization.is_on_columns()) {
    return "";
  }
  return " of " + of_side(Side::a) + (of_side(Side::a) == of_side(Side::b) ? "" : " against " + of_side(Side::b));
}

PluginType type_of(const Descriptor& descriptor) {
  const Blame blame(title_of(descriptor.kind, descriptor.name));
  PluginType type{descriptor.kind, descriptor.name, descriptor.summary, blame(descriptor.options), descriptor.create};
  std::set<std::string> taken{"use"};
  if (type.kind == Kind::tokenizer) {
    for (const Option& option : view_column_options()) {
      taken.insert(option.spec().name);
    }
  }
  for (const Option& option : type.options) {
    if (!taken.insert(option.spec().name).second) {
      throw InputError(type.title() + " declares the option " + in_quotes(option.spec().name) + ", which is taken");
    }
  }
  return type;
}

PluginType load(Kind kind, const Value& name, const fs::path& file) {
  try {
    const Descriptor& descriptor = load_descriptor(file);
    if (descriptor.kind != kind || descriptor.name != name.as_text()) {
      throw InputError("it holds the " + title_of(descriptor.kind, descriptor.name) + ", so its name must be " +
                       kind_name(descriptor.kind) + '-' + descriptor.name + ".so");
    }
    PluginType type = type_of(descriptor);
    type.file = file;
    return type;
  } catch (const InputError& error) {
    throw InputError(name.location(),
                     "cannot load " + title_of(kind, name.as_text()) + " from " + file.string() + ": " + error.what());
  }
}

}  // namespace

std::string PluginType::title() const { return title_of(kind, name); }

Registry::Registry() {
  const char* variable = std::getenv("SHALLOWBLOCKER_PLUGIN_PATH");
  std::istringstream entries(variable == nullptr ? "" : variable);
  for (std::string entry; std::getline(entries, entry, ':');) {
    if (!entry.empty()) {  // Unlike in PATH, an empty entry is not the working directory.
      folders_.emplace_back(entry);
    }
  }
  folders_.push_back(installation_root() / "lib/shallowblocker/plugins");
}

void Registry::search_first(const std::vector<std::string>& folders) {
  folders_.insert(folders_.begin(), folders.begin(), folders.end());
}

void Registry::add(const Descriptor& descriptor) { add(type_of(descriptor)); }

void Registry::add(PluginType type) {
  const Key key{type.kind, type.name};
  if (!types_.emplace(key, std::move(type)).second) {
    throw std::logic_error("the " + title_of(key.first, key.second) + " is already in use");
  }
}

std::vector<std::string> Registry::names(Kind kind) const {
  std::set<std::string> names;
  for (const auto& entry : types_) {
    if (entry.first.first == kind) {
      names.insert(entry.first.second);
    }
  }
  const std::string prefix = kind_name(kind) + '-';
  for (const fs::path& folder : folders_) {
    std::error_code unreadable;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, unreadable)) {
      const std::string stem = entry.path().stem();
      if (entry.path().extension() == ".so" && stem.starts_with(prefix) && entry.is_regular_file(unreadable)) {
        names.insert(stem.substr(prefix.size()));
      }
    }
  }
  return {names.begin(), names.end()};
}

const PluginType& Registry::type(Kind kind, const Value& name) {
  const Key key{kind, name.as_text()};
  if (const auto known = types_.find(key); known != types_.end()) {
    return known->second;
  }
  if (key.second.find('/') == std::string::npos) {
    for (const fs::path& folder : folders_) {
      const fs::path file = folder / (kind_name(kind) + '-' + key.second + ".so");
      if (std::error_code unreadable; fs::is_regular_file(file, unreadable)) {
        return types_.emplace(key, load(kind, name, file)).first->second;
      }
    }
    // A build that leaves a plugin out puts a line on how to get it in its place.
    for (const fs::path& folder : folders_) {
      std::ifstream file(folder / (kind_name(kind) + '-' + key.second + ".missing"));
      if (std::string advice; std::getline(file, advice)) {
        throw NotBuilt(name.location(), title_of(kind, key.second) + " is not built: " + advice);
      }
    }
  }
  refuse_unknown(kind, name);
}

void Registry::refuse_unknown(Kind kind, const Value& name) const {
  const std::string& wanted = name.as_text();
  const std::string message = "no " + title_of(kind, wanted);
  for (const Kind other : all_kinds()) {
    if (std::ranges::binary_search(names(other), wanted)) {
      throw InputError(name.location(), message + "; that is the name of " + kind_with_article(other));
    }
  }
  for (const fs::path& folder : folders_) {
    const fs::path file = folder / ("reranker-" + wanted + ".so");
    if (std::error_code unreadable; kind == Kind::stage && fs::is_regular_file(file, unreadable)) {
      throw InputError(name.location(),
                       message + "; " + file.string() + " is for plugin interface 1, so rebuild it as a stage");
    }
  }
  const std::vector<std::string> known = names(kind);
  if (nearest_spelling(wanted, known) != nullptr) {
    throw InputError(name.location(), message + suggestion(wanted, known));
  }
  const std::vector<std::string> folders(folders_.begin(), folders_.end());
  throw InputError(name.location(), message + suggestion(wanted, known) + " (looked for " +
                                        in_quotes(kind_name(kind) + '-' + wanted + ".so") + " in " +
                                        listed(folders, "and") + "; add a folder with plugin_paths or --plugin-path)");
}

template <typename T, typename Work>
T Registry::remembered(Kind kind, const PluginRef& ref, std::optional<T> Remembered::*item, const Work& work) {
  if (!remembers_) {
    return work();
  }
  std::optional<T>& known = remembered_[{kind, ref.to_string()}].*item;
  return known ? *known : known.emplace(work());
}

PluginRef Registry::check(Kind kind, const PluginRef& ref) {
  return remembered(kind, ref, &Remembered::checked, [&] { return Checker(*this).plugin(kind, ref); });
}

std::string Registry::key(Kind kind, const PluginRef& ref) {
  return remembered(kind, ref, &Remembered::key, [&] { return check(kind, ref).to_string(); });
}

std::shared_ptr<const Plugin> Registry::instance(Kind kind, const PluginRef& ref) {
  return remembered(kind, ref, &Remembered::instance, [&] {
    PluginRef checked = check(kind, ref);
    const PluginType& plugin = type(kind, checked["use"]);
    if (kind == Kind::tokenizer) {
      take_columns(checked);
    }
    return make(plugin, checked);
  });
}

std::string Registry::key(const Tokenization& tokenization) {
  std::string text = key(Kind::tokenizer, tokenization.tokenizer);
  for (const std::vector<Value>& names : tokenization.columns) {
    text += '/';
    for (const Value& name : names) {
      text += std::to_string(name.as_text().size()) + ':' + name.as_text();
    }
  }
  return text;
}

std::string Registry::key(const View& view) {
  return key(view.tokenization) + key(Kind::weighting, view.weighting) + key(Kind::measure, view.measure);
}

std::shared_ptr<const Plugin> Registry::make(const PluginType& type, const PluginRef& checked) {
  std::shared_ptr<const Plugin>& instance = instances_[{type.kind, checked.to_string()}];
  if (!instance) {
    Options options = checked;
    options.erase("use");
    const Blame blame(type.title(), checked.location());
    instance = guard(type.kind, blame([&] { return type.create(options); }), type.title());
  }
  return instance;
}

std::string Registry::describe(Kind kind, const PluginRef& ref) {
  return remembered(kind, ref, &Remembered::description, [&] { return describe_anew(kind, ref); });
}

std::string Registry::describe_anew(Kind kind, const PluginRef& ref) {
  const PluginRef checked = check(kind, ref);
  const PluginType& plugin = type(kind, checked["use"]);
  std::string changed;
  for (const Option& option : plugin.options) {
    const Option::Spec& spec = option.spec();
    const Value& value = checked[spec.name];
    if (value.to_string() == Checker(*this).default_of(spec, {}).to_string()) {
      continue;
    }
    changed += (changed.empty() ? "" : ", ") + spec.name + ": ";
    if (spec.type != Option::Type::plugin) {
      changed += value.to_string();
    } else if (!spec.list) {
      changed += describe(spec.kind, value);
    } else {
      std::vector<std::string> items;
      for (const Value& item : value.items()) {
        items.push_back(describe(spec.kind, item));
      }
      changed += listed(items, "and");
    }
  }
  return (changed.empty() ? plugin.name : plugin.name + " (" + changed + ')') +
         (kind == Kind::tokenizer ? describe_columns(checked) : "");
}

}  // namespace shallowblocker
