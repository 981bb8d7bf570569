#include "arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdio>
#include <stdexcept>

#include "config/document.hpp"
#include "config/option_spec.hpp"
#include "config/yaml.hpp"
#include "core/phrases.hpp"
#include "run/pipeline.hpp"

namespace shallowblocker::cli {
namespace {

std::string flag_name(std::string key) {
  std::ranges::replace(key, '_', '-');
  return key;
}

std::string placeholder(const Option::Spec& spec) {
  if (spec.list) {
    return "X,Y";
  }
  if (spec.type == Option::Type::boolean) {
    return "true|false";
  }
  if (spec.type == Option::Type::integer || spec.type == Option::Type::number) {
    return "N";
  }
  return spec.type == Option::Type::path ? "FILE" : spec.type == Option::Type::choice ? "NAME" : "TEXT";
}

/// A list is items between commas, or YAML in brackets if an item holds a comma.
Value flag_value(const Option::Spec& spec, const std::string& text, const Location& where) {
  if (!spec.list) {
    return Value::text(text).locate(where);
  }
  if (text.starts_with('[')) {
    return parse_argument(text, where);
  }
  Value list = Value::list();
  for (std::size_t start = 0; !text.empty() && start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    list.push_back(Value::text(text.substr(start, end - start)));
    start = end + 1;
  }
  return located_at(list, where);
}

/// A flag without a value, which sets a key to true or to false.
CLI::Option* add_switch(CLI::App& command, const std::string& flag, bool on, const std::string& help,
                        const std::string& key, std::vector<Setting>& settings) {
  return command.add_flag_callback(
      flag,
      [=, &settings] {
        settings.push_back({key, Value::boolean(on).locate({flag})});
      },
      help);
}

/// Makes a flag from the declaration of the key that it sets. `names` is `--flag` or `-f,--flag`.
CLI::Option* add_setting(CLI::App& command, const std::string& names, const Option::Spec& spec, const std::string& key,
                         std::vector<Setting>& settings) {
  const std::string flag = names.substr(0, names.find(','));
  const auto set = [=, &settings](const CLI::results_t& given) {
    Value value = flag_value(spec, given.front(), {flag + ' ' + given.front()});
    for (std::size_t i = 1; i < given.size(); ++i) {
      const Value more = flag_value(spec, given[i], value.location());
      for (const Value& item : more.items()) {
        value.push_back(item);
      }
    }
    settings.push_back({key, value});
    return true;
  };
  const std::string choices = spec.type == Option::Type::choice ? " (" + listed(spec.words) + ')' : "";
  return command.add_option(names, set, spec.help + choices)
      ->type_name(placeholder(spec))
      ->multi_option_policy(spec.list ? CLI::MultiOptionPolicy::TakeAll : CLI::MultiOptionPolicy::Throw);
}

const Option::Spec& declared(const std::vector<Option>& keys, const std::string& key) {
  const std::size_t dot = key.find('.');
  for (const Option& option : keys) {
    if (option.spec().name == key.substr(0, dot)) {
      return dot == std::string::npos ? option.spec() : declared(option.spec().fields, key.substr(dot + 1));
    }
  }
  throw std::logic_error("no pipeline key " + key);
}

void add_repeatable(CLI::App& command, const std::string& flag, const std::string& value_name, const std::string& help,
                    std::vector<std::string>& values) {
  const auto keep = [&values](const CLI::results_t& given) {
    values = given;
    return true;
  };
  command.add_option(flag, keep, help)->type_name(value_name)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

/// An option or a positional that is given at most once.
template <typename Target>
CLI::Option* add_text(CLI::App& command, const std::string& name, const std::string& value_name,
                      const std::string& help, Target& target) {
  const auto keep = [&target](const CLI::results_t& given) {
    if constexpr (std::is_same_v<Target, std::vector<std::string>>) {
      target.push_back(given.front());
    } else {
      target = given.front();
    }
    return true;
  };
  return command.add_option(name, keep, help)->type_name(value_name);
}

void add_quiet(CLI::App& command, Arguments& arguments) {
  command.add_flag_callback(
      "-q,--quiet", [&arguments] { arguments.quiet = true; }, "Show only warnings and errors");
}

void add_plugin_path(CLI::App& command, Arguments& arguments) {
  add_repeatable(command, "--plugin-path", "FOLDER", "Look for plugins here too", arguments.plugin_paths);
}

void add_reading_flags(CLI::App& command, Arguments& arguments, const std::string& format_flag) {
  const std::string reading = "Reading tables (for one table only, add -a or -b, as in --id-b)";
  for (const Option& option : table_options()) {
    const Option::Spec& spec = option.spec();
    for (const auto& [suffix, settings] :
         {std::pair{"", &arguments.both_tables}, {"-a", &arguments.table_a}, {"-b", &arguments.table_b}}) {
      const std::string name = (spec.name == "format" ? format_flag : flag_name(spec.name)) + suffix;
      const std::string group = settings == &arguments.both_tables ? reading : "";
      add_setting(command, "--" + name, spec, spec.name, *settings)->group(group);
      if (spec.type == Option::Type::boolean) {
        add_switch(command, "--no-" + name, false, "Short for --" + name + " false", spec.name, *settings)
            ->group(group);
      }
    }
  }
}

void add_run_flags(CLI::App& command, Arguments& arguments) {
  const std::vector<Option> keys = pipeline_keys();
  for (const auto& [names, key] : {std::pair{"-o,--output", "output.pairs"},
                                   {"-k,--k", "k"},
                                   {"--matches", "matches"},
                                   {"--recall", "recall"},
                                   {"--truth", "truth"},
                                   {"--plan", "output.plan"},
                                   {"--stats", "output.stats"},
                                   {"--report", "output.report"},
                                   {"--threads", "threads"},
                                   {"--seed", "seed"}}) {
    add_setting(command, names, declared(keys, key), key, arguments.settings);
  }
  add_repeatable(command, "--set", "KEY=VALUE", "Override a key of the pipeline, such as optimizer.quality=0.95",
                 arguments.assignments);
  add_plugin_path(command, arguments);
  add_quiet(command, arguments);

  add_reading_flags(command, arguments, "format");
  for (const Option& option : output_options()) {
    const Option::Spec& spec = option.spec();
    const std::string flag = spec.name == "format" ? "--output-format" : "--" + flag_name(spec.name);
    const std::string key = "output." + spec.name;
    (spec.type == Option::Type::boolean ? add_switch(command, flag, true, spec.help, key, arguments.settings)
                                        : add_setting(command, flag, spec, key, arguments.settings))
        ->group("Writing pairs");
  }
}

void add_compare_flags(CLI::App& command, Arguments& arguments) {
  const std::vector<Option> keys = pipeline_keys();
  const std::vector<Option> own = compare_options();
  add_setting(command, "--truth", declared(keys, "truth"), "truth", arguments.settings)->required();
  add_repeatable(command, "--pipeline", "NAME|FILE", "A pipeline to run; may be repeated. Left out: all that apply",
                 arguments.pipelines);
  add_setting(command, "--matches", declared(keys, "matches"), "matches", arguments.learning);
  add_setting(command, "--recall", declared(keys, "recall"), "recall", arguments.learning);
  add_setting(command, "-k,--k", declared(keys, "k"), "k", arguments.settings);
  add_setting(command, "--time-limit", declared(own, "time_limit"), "time_limit", arguments.own);
  add_text(command, "-o,--output", "FILE", "The results; standard output if left out", arguments.output);
  add_setting(command, "--format,--output-format", declared(own, "format"), "format", arguments.own);
  add_text(command, "--report", "FILE", "A web page with each pipeline's curve of recall, and times", arguments.report);
  command.add_flag_callback(
      "--curve", [&arguments] { arguments.curve = true; },
      "Add each pipeline's recall at other values of k to the JSON");
  add_setting(command, "--threads", declared(keys, "threads"), "threads", arguments.settings);
  add_setting(command, "--seed", declared(keys, "seed"), "seed", arguments.settings);
  add_repeatable(command, "--set", "KEY=VALUE", "Override a key of every pipeline", arguments.assignments);
  add_plugin_path(command, arguments);
  add_quiet(command, arguments);
  add_reading_flags(command, arguments, "input-format");
  add_repeatable(command, "--task", "", "", arguments.task);
  command.get_option("--task")->group("");
}

CLI::App& add_command(CLI::App& app, const std::string& name, const std::string& help, Command command,
                      Arguments& arguments) {
  return *app.add_subcommand(name, help)->preparse_callback([&arguments, command](std::size_t /*words*/) {
    arguments.command = command;
  });
}

void add_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& block =
      add_command(app, "block", "Find candidate pairs in two tables, or within one", Command::block, arguments);
  add_text(block, "A", "", "A table, or - for standard input", arguments.tables)->required();
  add_text(block, "B", "", "The other table; without it, A is deduplicated", arguments.tables);
  add_text(block, "--pipeline", "NAME|FILE", "One of " + listed(shipped_pipelines()) + ", or a YAML file",
           arguments.pipeline);
  add_run_flags(block, arguments);

  CLI::App& run = add_command(app, "run", "Run a pipeline file on the tables that it names", Command::run, arguments);
  add_text(run, "PIPELINE", "", "A YAML file", arguments.pipeline)->required();
  add_run_flags(run, arguments);

  CLI::App& evaluate =
      add_command(app, "evaluate", "Measure a file of pairs against true matches", Command::evaluate, arguments);
  add_text(evaluate, "PAIRS", "", "A file of pairs, or - for standard input", arguments.pairs)->required();
  add_text(evaluate, "--truth", "FILE", "True matches: two columns of ids", arguments.truth)->required();
  add_text(evaluate, "--stats", "FILE", "The figures, as JSON", arguments.stats);
  CLI::Option* one_table = evaluate.add_flag_callback(
      "--deduplication", [&arguments] { arguments.deduplication = true; }, "Both ids of a pair are from one table");
  evaluate
      .add_flag_callback(
          "--linkage", [&arguments] { arguments.deduplication = false; },
          "They are from two tables. With neither flag, the files decide")
      ->excludes(one_table);
  add_quiet(evaluate, arguments);

  CLI::App& compare = add_command(app, "compare", "Run several pipelines on the same tables, and measure each",
                                  Command::compare, arguments);
  add_text(compare, "A", "", "A table, or - for standard input", arguments.tables)->required();
  add_text(compare, "B", "", "The other table; without it, A is deduplicated", arguments.tables);
  add_compare_flags(compare, arguments);

  CLI::App& plugins =
      add_command(app, "plugins", "List the plugins, or show the options of one", Command::plugins, arguments);
  add_text(plugins, "NAME", "", "A plugin, or a kind of plugin such as measure", arguments.plugin);
  add_plugin_path(plugins, arguments);
  plugins.add_flag_callback(
      "--markdown", [&arguments] { arguments.markdown = true; }, "Write the reference, in Markdown");
}

/// Unknown words are collected and refused here, where a near spelling can be offered.
void refuse_leftovers(const CLI::App& app) {
  const std::vector<std::string> leftovers = app.remaining(true);
  const auto word = std::ranges::find_if(leftovers, [](const std::string& each) { return each != "--"; });
  const std::vector<CLI::App*> chosen = app.get_subcommands();
  std::vector<std::string> known;
  if (chosen.empty()) {
    for (const CLI::App* command : app.get_subcommands({})) {
      known.push_back(command->get_name());
    }
    throw InputError(word == leftovers.end() ? "expected a command: " + listed(known) + "; see 'shallowblocker --help'"
                                             : "no command " + in_quotes(*word) + suggestion(*word, known));
  }
  const std::string help = "; see 'shallowblocker " + chosen.front()->get_name() + " --help'";
  const auto flag = std::ranges::find_if(word, leftovers.end(),
                                         [](const auto& each) { return each.starts_with('-') && each != "-"; });
  if (flag != leftovers.end()) {
    for (const CLI::Option* option : chosen.front()->get_options()) {
      known.insert(known.end(), option->get_lnames().begin(), option->get_lnames().end());
    }
    const std::string name = flag->substr(0, flag->find('='));
    const std::string* near = nearest_spelling(name.substr(name.starts_with("--") ? 2 : 1), known);
    throw InputError("no flag " + in_quotes(name) + (near == nullptr ? help : "; did you mean '--" + *near + "'?"));
  }
  if (word != leftovers.end()) {
    throw InputError("one argument too many: " + in_quotes(*word) + help);
  }
}

}  // namespace

std::vector<Option> compare_options() {
  return {Option::number("time_limit", "Seconds after which a pipeline is stopped: 300 if left out, or 0 for no limit")
              .range(0)
              .by_default("300"),
          Option::choice("format", {"table", "csv", "json"},
                         "The layout of the results; by the file's extension if left out")
              .optional()};
}

std::optional<Arguments> parse_arguments(int count, char** words) {
  Arguments arguments;
  arguments.words.assign(words, words + count);
  CLI::App app("ShallowBlocker finds the pairs of records that may be the same thing.", "shallowblocker");
  app.allow_extras()->require_subcommand(0, 1);
  app.set_version_flag("--version", std::string("shallowblocker " SHALLOWBLOCKER_VERSION));
  app.footer("Example: shallowblocker block a.csv b.csv -o pairs.csv");
  add_commands(app, arguments);
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    refuse_leftovers(app);
    throw InputError(std::string(error.what()) + "; see 'shallowblocker " + app.get_subcommands().front()->get_name() +
                     " --help'");
  }
  refuse_leftovers(app);
  return arguments;
}

}  // namespace shallowblocker::cli
