#include "arguments.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <filesystem>
#include <functional>

#include "engine/usage.hpp"

namespace shallowblocker::cli {
namespace {

using engine::Key;
using engine::Setting;

/// Takes what a flag sets.
using Sink = std::function<void(Setting)>;

Sink into(std::vector<Setting>& settings, const std::string& prefix = "") {
  return [&settings, prefix](Setting setting) { settings.push_back({prefix + setting.key, std::move(setting.value)}); };
}

std::string flag_name(std::string key) {
  std::ranges::replace(key, '_', '-');
  return key;
}

/// A flag without a value, which sets a key to true or to false.
CLI::Option* add_switch(CLI::App& command, const std::string& flag, bool on, const std::string& help, const Key& key,
                        const Sink& sink) {
  return command.add_flag_callback(
      flag,
      [=] {
        sink({key.name, Value::boolean(on).locate({flag})});
      },
      help);
}

/// Makes a flag from the key that it sets. `names` is `--flag` or `-f,--flag`.
CLI::Option* add_setting(CLI::App& command, const std::string& names, const Key& key, const Sink& sink) {
  const std::string flag = names.substr(0, names.find(','));
  const auto set = [=](const CLI::results_t& given) {
    Value value = key.parse(given.front(), {flag + ' ' + given.front()});
    for (std::size_t i = 1; i < given.size(); ++i) {
      const Value more = key.parse(given[i], value.location());
      for (const Value& item : more.items()) {
        value.push_back(item);
      }
    }
    sink({key.name, value});
    return true;
  };
  return command.add_option(names, set, key.help)
      ->type_name(key.takes)
      ->multi_option_policy(key.is_list ? CLI::MultiOptionPolicy::TakeAll : CLI::MultiOptionPolicy::Throw);
}

CLI::Option* add_flag(CLI::App& command, const std::string& flag, const Key& key, const Sink& sink) {
  return key.is_boolean ? add_switch(command, flag, true, key.help, key, sink) : add_setting(command, flag, key, sink);
}

void add_repeatable(CLI::App& command, const std::string& flag, const std::string& value_name, const std::string& help,
                    const std::function<void(const CLI::results_t&)>& take) {
  const auto keep = [take](const CLI::results_t& given) {
    take(given);
    return true;
  };
  command.add_option(flag, keep, help)->type_name(value_name)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

/// An option or a positional that is given at most once.
template <typename Target>
CLI::Option* add_text(CLI::App& command, const std::string& name, const std::string& value_name,
                      const std::string& help, Target& target) {
  const auto keep = [&target](const CLI::results_t& given) {
    if constexpr (std::is_same_v<Target, std::vector<engine::Source>>) {
      target.push_back({given.front()});
    } else {
      target = given.front();
    }
    return true;
  };
  return command.add_option(name, keep, help)->type_name(value_name);
}

void add_tables(CLI::App& command, Arguments& arguments) {
  add_text(command, "A", "", "A file, a database's URL, or - for standard input", arguments.job.tables)->required();
  add_text(command, "B", "", "The other table; without it, A is deduplicated", arguments.job.tables);
}

void add_assignments(CLI::App& command, Arguments& arguments, const std::string& help) {
  add_repeatable(command, "--set", "KEY=VALUE", help, [&](const auto& given) { arguments.job.assignments = given; });
}

void add_quiet(CLI::App& command, Arguments& arguments) {
  command.add_flag_callback(
      "-q,--quiet", [&arguments] { arguments.quiet = true; }, "Show only warnings and errors");
}

void add_plugin_path(CLI::App& command, Arguments& arguments) {
  add_repeatable(command, "--plugin-path", "FOLDER", "Look for plugins here too", [&](const auto& folders) {
    for (const std::string& folder : folders) {
      arguments.job.plugin_paths.push_back(Value::text(folder).locate({"--plugin-path"}));
    }
  });
}

/// Else it is the name of a column.
bool is_npy(const std::string& name) {
  std::error_code absent;
  return name.find(".npy") != name.npos || name.find('/') != name.npos ||
         (std::filesystem::exists(name, absent) && !std::filesystem::is_directory(name, absent));
}

void add_reading_flags(CLI::App& command, Arguments& arguments, const std::string& format_flag,
                       bool one_table = false) {
  const std::string reading =
      one_table ? "Reading the table" : "Reading tables (for one table only, add -a or -b, as in --id-b)";
  for (const Key& key : engine::table_keys()) {
    for (const auto& [suffix, side] : {std::pair{"", std::optional<Side>()}, {"-a", Side::a}, {"-b", Side::b}}) {
      if (side && one_table) {
        break;
      }
      const std::string name = (key.name == "format" ? format_flag : flag_name(key.name)) + suffix;
      const std::string group = side ? "" : reading;
      const Sink sink = [&arguments, only = side](Setting setting) {
        setting.key = setting.key == "vectors" && !is_npy(setting.value.as_text()) ? "vector_column" : setting.key;
        arguments.job.table_settings.push_back({only, std::move(setting)});
      };
      add_setting(command, "--" + name, key, sink)->group(group);
      if (key.is_boolean) {
        add_switch(command, "--no-" + name, false, "Short for --" + name + " false", key, sink)->group(group);
      }
    }
  }
}

/// A flag named after each of these keys of a pipeline.
void add_keys(CLI::App& command, Arguments& arguments, std::initializer_list<const char*> names,
              const std::string& group = "Options") {
  for (const char* name : names) {
    const Key key = engine::pipeline_key(name);
    const std::string flag = "--" + flag_name(key.name.substr(key.name.find('.') + 1));
    add_flag(command, flag, key, into(arguments.job.settings))->group(group);
  }
}

void add_output(CLI::App& command, Arguments& arguments, const std::optional<std::string>& help = {}) {
  Key pairs = engine::pipeline_key("output.pairs");
  pairs.help = help.value_or(pairs.help);
  add_setting(command, "-o,--output", pairs, into(arguments.job.settings));
}

void add_layout_flags(CLI::App& command, Arguments& arguments) {
  for (const Key& key : engine::layout_keys()) {
    const std::string flag = key.name == "format" ? "--output-format" : "--" + flag_name(key.name);
    add_flag(command, flag, key, into(arguments.job.settings, "output."))->group("Writing pairs");
  }
}

void add_pipeline(CLI::App& command, Arguments& arguments) {
  add_text(command, "--pipeline", "NAME|FILE", "One of " + engine::pipeline_choices() + ", or a YAML file",
           arguments.job.pipeline);
}

void add_answers(CLI::App& command, Arguments& arguments, const std::string& help) {
  add_repeatable(command, "--answers", "FILE", help, [&](const auto& paths) {
    for (const std::string& path : paths) {
      arguments.job.answers.push_back({path});
    }
  });
}

void add_more_tables(CLI::App& command, Arguments& arguments) {
  command
      .add_option(
          "MORE",
          [&arguments](const CLI::results_t& paths) {
            for (const std::string& path : paths) {
              arguments.job.tables.push_back({path});
            }
            return true;
          },
          "Further tables, which are all linked with each other")
      ->type_name("")
      ->expected(0, -1)
      ->allow_extra_args()
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void add_review_flags(CLI::App& command, Arguments& arguments) {
  add_answers(command, arguments, "A CSV file that gets each answer. If repeated, the last one does, and all are read");
  command.get_option("--answers")->required();
  add_pipeline(command, arguments);
  add_setting(command, "-k,--k", engine::pipeline_key("k"), into(arguments.job.settings));
  add_keys(command, arguments,
           {"matches", "must_agree", "must_agree_b", "must_differ", "within", "synonyms", "embed", "threads", "seed"});
  add_assignments(command, arguments, "Override a key of the pipeline");
  add_plugin_path(command, arguments);
  add_quiet(command, arguments);
  add_reading_flags(command, arguments, "format");
}

void add_run_flags(CLI::App& command, Arguments& arguments) {
  add_output(command, arguments);
  add_setting(command, "-k,--k", engine::pipeline_key("k"), into(arguments.job.settings));
  add_keys(command, arguments,
           {"matches", "recall", "truth", "output.plan", "output.stats", "output.report", "threads", "seed"});
  add_assignments(command, arguments, "Override a key of the pipeline, such as optimizer.quality=0.95");
  add_plugin_path(command, arguments);
  add_quiet(command, arguments);
  command.add_flag_callback(
      "-v,--verbose", [&arguments] { arguments.verbose = true; }, "Show the plan too");
  add_keys(command, arguments,
           {"min_score", "top", "one_to_one", "must_agree", "must_agree_b", "must_differ", "within"}, "Which pairs");
  add_keys(command, arguments, {"synonyms", "embed"}, "Beyond spelling");
  add_keys(command, arguments, {"output.clusters", "cluster_threshold", "output.previous_clusters", "output.merged"},
           "Clusters");
  add_keys(command, arguments, {"output.review", "output.review_size", "explain"}, "Review");
  add_answers(command, arguments, engine::pipeline_key("answers").help + "; may be repeated");
  command.get_option("--answers")->group("Review");
  add_reading_flags(command, arguments, "format");
  add_layout_flags(command, arguments);
}

void add_column_names(CLI::App& command, const std::string& flag, const std::string& help,
                      std::vector<std::string>& names) {
  add_setting(command, flag, {"", help, "COLUMN,...", true}, [&names](const Setting& setting) {
    std::ranges::transform(setting.value.items(), std::back_inserter(names), &Value::as_text);
  });
}

void add_absent_cells(CLI::App& command, engine::Storing& storing) {
  const Key key{
      "", "If a record replaces another and lacks columns: keep the stored cells where it has no value, or clear them",
      "keep|clear"};
  add_setting(command, "--absent-cells", key,
              [&storing](const Setting& setting) { storing.absent_cells = engine::absent_cells_named(setting.value); });
}

void add_index_verbs(CLI::App& index, Arguments& arguments) {
  const auto add_verb = [&](const char* name, IndexVerb verb, const char* help,
                            const char* table = nullptr) -> CLI::App& {
    CLI::App& command = *index.add_subcommand(name, help)->preparse_callback([&arguments, verb](std::size_t /*words*/) {
      arguments.verb = verb;
    });
    add_text(command, "DIR", "", "The index's folder", arguments.folder)->required();
    if (table != nullptr) {
      add_text(command, table, "", "A file, a database's URL, or - for standard input", arguments.job.tables)
          ->required();
      add_reading_flags(command, arguments, "format", true);
    }
    if (verb != IndexVerb::info) {
      add_keys(command, arguments, {"threads"});
      add_plugin_path(command, arguments);
      add_quiet(command, arguments);
    }
    return command;
  };
  const auto add_choice_of_pairs = [&](CLI::App& command, const std::string& if_left_out) {
    Key top = engine::pipeline_key("top");
    top.help = "Up to this many stored records for each query; " + if_left_out;
    add_setting(command, "--top", top, into(arguments.job.settings));
    add_keys(command, arguments, {"min_score", "must_agree", "must_differ"});
  };
  const auto add_matches = [&](CLI::App& command) {
    command
        .add_option(
            "--matches",
            [&arguments](const CLI::results_t& given) {
              arguments.job.matches = engine::Source{given.front()};
              return true;
            },
            "Known duplicates among the stored records, to learn from: two columns of ids")
        ->type_name("FILE");
  };

  CLI::App& create = add_verb("create", IndexVerb::create, "Learn from a table, and store it in a new folder", "TABLE");
  add_pipeline(create, arguments);
  add_matches(create);
  add_choice_of_pairs(create, "10 if left out");
  add_keys(create, arguments, {"synonyms", "embed", "seed"});
  add_setting(create, "--cluster-threshold", engine::pipeline_key("cluster_threshold"), [&arguments](Setting setting) {
    arguments.job.settings.insert(arguments.job.settings.end(),
                                  {{"clusters", Value::boolean(true)}, std::move(setting)});
  });
  add_assignments(create, arguments, "Override a key of the pipeline");

  CLI::App& search = add_verb("search", IndexVerb::search, "Find the stored records that each record may be", "TABLE");
  add_output(search, arguments);
  CLI::App& add =
      add_verb("add", IndexVerb::add, "Store more records; one with a known id replaces the old one", "TABLE");
  add_output(add, arguments, "Also write the new records' pairs, with the old ones and with each other");
  for (CLI::App* command : {&search, &add}) {
    add_choice_of_pairs(*command, "the index's own if left out");
    add_layout_flags(*command, arguments);
  }
  for (CLI::App* command : {&create, &add}) {
    add_column_names(*command, "--store", "Store these columns although they are not compared",
                     arguments.storing.store);
  }
  add_absent_cells(add, arguments.storing);
  engine::EntityRequest& entities = arguments.job.entities;
  add_text(search, "--clusters", "FILE", "Each record's entity, or an empty cell if it has none", entities.clusters);
  add_text(add, "--clusters", "FILE", "The entity that each new record has got", entities.clusters);
  add_text(add, "--review", "FILE", engine::pipeline_key("output.review").help, entities.review);
  add_setting(add, "--review-size", engine::pipeline_key("output.review_size"),
              [&entities](const Setting& setting) { entities.review_size = setting.value; });
  add.add_flag_callback(
      "--no-refresh", [&entities] { entities.may_refresh = false; }, "Do not learn anew, even if that is due");
  CLI::App& remove = add_verb("remove", IndexVerb::remove,
                              "Remove the records whose ids a file lists, and erase them from the disk", "IDS");
  remove.add_flag_callback(
      "--erase-later", [&arguments] { arguments.erase = engine::Erase::later; },
      "Leave their text on the disk until the next merge, which is faster");

  CLI::App& clusters = add_verb("clusters", IndexVerb::clusters, "List each record's entity");
  add_text(clusters, "-o,--output", "FILE", "Each record's table, id and cluster; standard output if left out",
           entities.clusters);
  add_text(clusters, "--merged", "FILE", engine::pipeline_key("output.merged").help, entities.merged);
  add_text(clusters, "--cluster", "ID", "List only this entity, or the one that it was merged into", entities.only);
  add_assignments(clusters, arguments, "Override the key 'merge'");
  CLI::App& answer = add_verb("answer", IndexVerb::answer, "Store a reviewer's answers, which the entities then obey");
  add_text(answer, "ANSWERS", "", "A file of a_id, b_id and label", arguments.job.answers)->required();
  add_verb("info", IndexVerb::info, "Check the index for damage, and say what it holds and whether a refresh is due");
  add_column_names(
      add_verb("merge", IndexVerb::merge, "Rewrite it as one segment, which erases replaced records from the disk"),
      "--drop", "Also erase these columns, which are stored but not compared", arguments.dropped);
  CLI::App& refresh = add_verb("refresh", IndexVerb::refresh, "Learn anew from the records that it now holds");
  add_matches(refresh);
  for (CLI::App* command : {&add, &remove, &answer, &refresh}) {
    add_text(*command, "--changes", "FILE", "The earlier records whose entity has got another id", entities.changes);
  }
}

void add_compare_flags(CLI::App& command, Arguments& arguments) {
  using engine::comparison_key;
  using engine::pipeline_key;
  engine::ComparisonJob& job = arguments.comparison;
  const Sink shared = into(arguments.job.settings);
  add_setting(command, "--truth", pipeline_key("truth"), shared)->required();
  add_repeatable(command, "--pipeline", "NAME|FILE", "A pipeline to run; may be repeated. Left out: all that apply",
                 [&job](const auto& given) { job.pipelines = given; });
  add_setting(command, "--matches", pipeline_key("matches"), into(job.learning));
  add_setting(command, "--recall", pipeline_key("recall"), into(job.learning));
  add_setting(command, "-k,--k", pipeline_key("k"), shared);
  add_setting(command, "--time-limit", comparison_key("time_limit"), into(job.options));
  add_text(command, "-o,--output", "FILE", "The results; standard output if left out", job.output);
  add_setting(command, "--format,--output-format", comparison_key("format"), into(job.options));
  add_text(command, "--report", "FILE", "A web page with each pipeline's curve of recall, and times", job.report);
  command.add_flag_callback(
      "--curve", [&job] { job.curve = true; }, "Add each pipeline's recall at other values of k to the JSON");
  add_setting(command, "--threads", pipeline_key("threads"), shared);
  add_setting(command, "--seed", pipeline_key("seed"), shared);
  add_assignments(command, arguments, "Override a key of every pipeline");
  add_plugin_path(command, arguments);
  add_quiet(command, arguments);
  add_reading_flags(command, arguments, "input-format");
}

CLI::App& add_command(CLI::App& app, const std::string& name, const std::string& help, Command command,
                      Arguments& arguments) {
  return *app.add_subcommand(name, help)->preparse_callback([&arguments, command](std::size_t /*words*/) {
    arguments.command = command;
  });
}

void add_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& block =
      add_command(app, "block", "Find candidate pairs between tables, or within one", Command::block, arguments);
  add_tables(block, arguments);
  add_more_tables(block, arguments);
  add_pipeline(block, arguments);
  add_run_flags(block, arguments);

  CLI::App& run = add_command(app, "run", "Run a pipeline file on the tables that it names", Command::run, arguments);
  add_text(run, "PIPELINE", "", "A YAML file", arguments.job.pipeline)->required();
  add_run_flags(run, arguments);

  CLI::App& review =
      add_command(app, "review", "Answer questions about the pairs that are in doubt", Command::review, arguments);
  add_tables(review, arguments);
  add_more_tables(review, arguments);
  add_review_flags(review, arguments);

  CLI::App& index = add_command(app, "index", "Keep a table in a folder, and match new records against it",
                                Command::index, arguments);
  add_index_verbs(*index.require_subcommand(0, 1), arguments);

  CLI::App& evaluate =
      add_command(app, "evaluate", "Measure pairs or clusters against true matches", Command::evaluate, arguments);
  add_text(evaluate, "PAIRS", "", "A file of pairs or of clusters, or - for standard input",
           arguments.evaluation.pairs.name)
      ->required();
  add_text(evaluate, "--truth", "FILE", "True matches: two columns of ids, or clusters",
           arguments.evaluation.truth.name)
      ->required();
  add_text(evaluate, "--stats", "FILE", "The figures, as JSON", arguments.evaluation.stats);
  CLI::Option* one_table = evaluate.add_flag_callback(
      "--deduplication", [&arguments] { arguments.evaluation.deduplication = true; },
      "Both ids of a pair are from one table");
  evaluate
      .add_flag_callback(
          "--linkage", [&arguments] { arguments.evaluation.deduplication = false; },
          "They are from two tables. With neither flag, the files decide")
      ->excludes(one_table);
  add_quiet(evaluate, arguments);

  CLI::App& compare = add_command(app, "compare", "Run several pipelines on the same tables, and measure each",
                                  Command::compare, arguments);
  add_tables(compare, arguments);
  add_compare_flags(compare, arguments);

  CLI::App& plugins =
      add_command(app, "plugins", "List the plugins, or show the options of one", Command::plugins, arguments);
  add_text(plugins, "NAME", "", "A plugin, or a kind of plugin such as measure", arguments.plugin);
  add_plugin_path(plugins, arguments);
  plugins.add_flag_callback(
      "--markdown", [&arguments] { arguments.markdown = true; }, "Write the reference, in Markdown");
}

/// The innermost command that was named, and the words that name it.
std::pair<const CLI::App*, std::string> chosen_command(const CLI::App& app) {
  const CLI::App* command = &app;
  std::string words = app.get_name();
  while (!command->get_subcommands().empty()) {
    command = command->get_subcommands().front();
    words += ' ' + command->get_name();
  }
  return {command, words};
}

/// Unknown words are collected and refused here, where a near spelling can be offered.
void refuse_leftovers(const CLI::App& app) {
  const std::vector<std::string> leftovers = app.remaining(true);
  const auto word = std::ranges::find_if(leftovers, [](const std::string& each) { return each != "--"; });
  const auto [chosen, words] = chosen_command(app);
  const std::string help = "; see '" + words + " --help'";
  std::vector<std::string> known;
  if (const std::vector<const CLI::App*> commands = chosen->get_subcommands({}); !commands.empty()) {
    for (const CLI::App* command : commands) {
      known.push_back(command->get_name());
    }
    const engine::Misspelling typed(word == leftovers.end() ? "" : *word, known);
    if (word == leftovers.end()) {
      throw InputError("expected a command: " + typed.choices + help);
    }
    throw InputError("no command " + typed.quoted +
                     (typed.nearest ? "; did you mean '" + *typed.nearest + "'?" : "; expected " + typed.choices));
  }
  const auto flag = std::ranges::find_if(word, leftovers.end(),
                                         [](const auto& each) { return each.starts_with('-') && each != "-"; });
  if (flag != leftovers.end()) {
    for (const CLI::Option* option : chosen->get_options()) {
      known.insert(known.end(), option->get_lnames().begin(), option->get_lnames().end());
    }
    const engine::Misspelling typed(flag->substr(0, flag->find('=')), known);
    throw InputError("no flag " + typed.quoted + (typed.nearest ? "; did you mean '--" + *typed.nearest + "'?" : help));
  }
  if (word != leftovers.end()) {
    throw InputError("one argument too many: " + engine::Misspelling(*word, {}).quoted + help);
  }
}

}  // namespace

std::optional<Arguments> parse_arguments(int count, char** words) {
  Arguments arguments;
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
    throw InputError(std::string(error.what()) + "; see '" + chosen_command(app).second + " --help'");
  }
  refuse_leftovers(app);
  return arguments;
}

}  // namespace shallowblocker::cli
