// What print_plugins() says. All of it comes from the declarations.

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "config/document.hpp"
#include "config/option_spec.hpp"
#include "core/phrases.hpp"
#include "engine/usage.hpp"
#include "files/output_files.hpp"
#include "loader/registry.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker::engine {
namespace {

/// One option, with those of a group under dotted names.
struct Entry {
  std::string name;
  std::string takes;
  std::string if_left_out;
  std::string help;
};

void list_entries(const std::vector<Option>& options, const std::string& prefix, const std::string& code_mark,
                  std::vector<Entry>& entries) {
  const auto code = [&](const std::string& text) { return code_mark + text + code_mark; };
  for (const Option& option : options) {
    const Option::Spec& spec = option.spec();
    std::string if_left_out = spec.optional ? "unset" : "required";
    if_left_out = spec.default_yaml ? code(*spec.default_yaml) : if_left_out;
    if (!spec.inherits.empty()) {
      if_left_out = fmt::format("the pipeline's {}, else {}", code(spec.inherits), if_left_out);
    }
    entries.push_back(
        {code(prefix + spec.name), (spec.list ? "a list, each " : "") + expectation(spec), if_left_out, spec.help});
    // The other tables have the keys of table A.
    if (prefix + spec.name != "input.b" && prefix + spec.name != "input.more") {
      list_entries(spec.fields, prefix + spec.name + (spec.list ? ".N." : "."), code_mark, entries);
    }
  }
}

std::string plain_details(const PluginType& type) {
  std::vector<Entry> entries;
  list_entries(type.options, "", "", entries);
  std::string text =
      fmt::format("{} {}: {}\n{}\n\n", kind_name(type.kind), type.name, type.summary, type.file.string());
  for (const Entry& entry : entries) {
    text +=
        fmt::format("  {}: {}\n      {}; if left out: {}\n", entry.name, entry.help, entry.takes, entry.if_left_out);
  }
  return entries.empty() ? text + "  It has no options.\n" : text;
}

std::string markdown_table(const std::vector<Option>& options, const std::string& heading) {
  const auto cell = [](const std::string& text) {
    std::string escaped;
    for (const char c : text) {
      escaped += c == '|' ? "\\|" : std::string(1, c == '\n' ? ' ' : c);
    }
    return escaped;
  };
  std::vector<Entry> entries;
  list_entries(options, "", "`", entries);
  std::string text =
      entries.empty() ? "" : "\n| " + heading + " | Meaning | Takes | If left out |\n|---|---|---|---|\n";
  for (const Entry& entry : entries) {
    text += fmt::format("| {} | {} | {} | {} |\n", entry.name, cell(entry.help), cell(entry.takes),
                        cell(entry.if_left_out));
  }
  return text;
}

std::string markdown_details(const PluginType& type) {
  return fmt::format("\n### {}\n\n{}\n{}", type.name, type.summary, markdown_table(type.options, "Option"));
}

std::string markdown_reference(Registry& registry) {
  std::string text =
      "# Reference: pipeline keys and plugins\n\n"
      "Written by `scripts/update-reference` from the declarations in the code.\n\n"
      "## Pipeline keys\n\n`input.b` and each of `input.more` have the same keys as `input.a`.\n" +
      markdown_table(pipeline_keys(), "Key");
  for (const Kind kind : all_kinds()) {
    const std::vector<std::string> names = registry.names(kind);
    std::string heading = kind_name(kind);
    heading.front() = static_cast<char>(heading.front() - 'a' + 'A');
    text += names.empty() ? "" : "\n## " + heading + "s\n";
    for (const std::string& name : names) {
      text += markdown_details(registry.type(kind, Value::text(name)));
    }
  }
  return text;
}

/// A plugin that does not load gets its error for a summary, and hides no other.
std::string overview(Registry& registry, Kind kind) {
  std::string text;
  for (const std::string& name : registry.names(kind)) {
    std::string summary;
    try {
      summary = registry.type(kind, Value::text(name)).summary;
    } catch (const std::runtime_error& error) {
      summary = error.what();
    }
    text += fmt::format("  {:<20} {}\n", name, summary);
  }
  return text.empty() ? "" : kind_name(kind) + "s\n" + text + '\n';
}

std::string overview(Registry& registry) {
  std::string text;
  for (const Kind kind : all_kinds()) {
    text += overview(registry, kind);
  }
  return text + "Pipelines: " + listed(shipped_pipelines(), "and") +
         ".\nFor a plugin's options: shallowblocker plugins NAME\n";
}

std::string details(Registry& registry, const std::string& name, bool markdown) {
  std::string text;
  std::vector<std::string> known;
  for (const Kind kind : all_kinds()) {
    const std::vector<std::string> names = registry.names(kind);
    known.insert(known.end(), names.begin(), names.end());
    if (std::ranges::binary_search(names, name)) {
      const PluginType& type = registry.type(kind, Value::text(name));
      text += markdown ? markdown_details(type) : (text.empty() ? "" : "\n") + plain_details(type);
    } else if (name == kind_name(kind) || name == kind_name(kind) + 's') {
      text += names.empty() ? "No " + kind_name(kind) + " is installed.\n" : overview(registry, kind);
    }
  }
  if (text.empty()) {
    throw InputError("no plugin " + in_quotes(name) + suggestion(name, known));
  }
  return text;
}

}  // namespace

void print_plugins(const std::vector<Value>& plugin_paths, const std::optional<std::string>& name, bool markdown) {
  std::vector<std::string> folders;
  for (const Value& path : plugin_paths) {
    if (std::error_code absent; !std::filesystem::is_directory(folders.emplace_back(path.as_text()), absent)) {
      throw InputError(path.location(), "no folder " + in_quotes(path.as_text()) + " to look for plugins in");
    }
  }
  Registry registry;
  registry.search_first(folders);
  OutputFiles files({});
  if (name) {
    files.open("-").write(details(registry, *name, markdown));
  } else {
    files.open("-").write(markdown ? markdown_reference(registry) : overview(registry));
  }
  files.commit();
}

}  // namespace shallowblocker::engine
