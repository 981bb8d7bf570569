// From a pipeline's YAML to a Pipeline. Nothing else reads its keys to run it.

#include <algorithm>
#include <filesystem>

#include "config/option_spec.hpp"
#include "config/yaml.hpp"
#include "core/phrases.hpp"
#include "loader/checker.hpp"
#include "pipeline/migration.hpp"
#include "pipeline/pipeline.hpp"

namespace shallowblocker {
namespace {

const Value* written(const Value& map, std::string_view key) {
  const Value* value = map.is_null() ? nullptr : map.find(key);
  return value == nullptr || value->is_null() ? nullptr : value;
}

std::optional<std::string> text_of(const Value& map, std::string_view key) {
  const Value* value = written(map, key);
  return value == nullptr ? std::nullopt : std::optional(value->as_text());
}

std::optional<double> number_of(const Value& map, std::string_view key) {
  const Value* value = written(map, key);
  return value == nullptr ? std::nullopt : std::optional(value->as_number());
}

/// Plugins that take their k from the pipeline need a number.
Value inheritable(Value keys) {
  const Value* k = keys.type() == Value::Type::map ? keys.find("k") : nullptr;
  if (k != nullptr && k->to_string() == "auto") {
    keys.erase("k");
  }
  return keys;
}

bool is_on(const Value& map, std::string_view key) { return written(map, key) != nullptr && map[key].as_boolean(); }

std::vector<Value> list_of(const Value& map, std::string_view key) {
  return written(map, key) == nullptr ? std::vector<Value>() : map[key].items();
}

void require_one_source(const Value& root) {
  std::vector<std::string> named;
  for (std::size_t i = 0; i < root.keys().size(); ++i) {
    const std::string& key = root.keys()[i].as_text();
    if ((key == "optimizer" || key == "blocker" || key == "plan") && !root.items()[i].is_null()) {
      named.push_back(in_quotes(key));
      if (named.size() > 1) {
        throw InputError(root.keys()[i].location(),
                         "expected one of 'optimizer', 'blocker' and 'plan', found both " + listed(named, "and"));
      }
    }
  }
  if (named.empty()) {
    throw InputError(root.location(),
                     "expected one of 'optimizer', 'blocker' and 'plan', found none; "
                     "'optimizer: shallowblocker' chooses a plan for you");
  }
}

std::vector<std::string> plugin_folders(Checker& checker, const Value& root) {
  std::vector<std::string> folders;
  if (const Value* paths = written(root, "plugin_paths")) {
    const Value checked = checker.value(plugin_paths_key().spec(), *paths);
    for (const Value& path : checked.items()) {
      if (std::error_code absent; !std::filesystem::is_directory(path.as_text(), absent)) {
        throw InputError(path.location(), "no folder " + in_quotes(path.as_text()) + " to look for plugins in");
      }
      folders.push_back(path.as_text());
    }
  }
  return folders;
}

std::vector<Pipeline::Input> inputs_of(const Value& input) {
  std::vector<Pipeline::Input> inputs;
  const auto add = [&](const Value& table) {
    inputs.push_back({text_of(table, "path"), read_options(table), table.location(), list_of(table, "exclude")});
  };
  if (written(input, "b") != nullptr && written(input, "a") == nullptr) {
    throw InputError(input.location(), "'input' has 'b' and no 'a'; one table to deduplicate is 'a'");
  }
  for (const char* side : {"a", "b"}) {
    if (const Value* table = written(input, side)) {
      add(*table);
    }
  }
  if (const Value* more = written(input, "more")) {
    if (inputs.size() < 2) {
      throw InputError(more->location(), "'more' is for the tables after 'a' and 'b'");
    }
    for (const Value& table : more->items()) {
      add(table);
    }
  }
  return inputs;
}

void read_rules(Pipeline& pipeline) {
  constexpr std::size_t most_agreeing = 8;
  const Value& keys = pipeline.keys;
  std::array<std::vector<Value>, 2>& columns = pipeline.rules.names;
  if (const Value* both = written(keys, "must_agree")) {
    columns.fill(both->items());
    if (both->items().size() > most_agreeing) {
      throw InputError(both->location(), "at most " + counted(most_agreeing, "column") + " can be made to agree");
    }
  }
  if (const Value* of_b = written(keys, "must_agree_b")) {
    if (pipeline.stacks || pipeline.inputs.size() == 1) {
      throw InputError(of_b->location(), "this is for linking two tables; here the columns must have the same names");
    }
    if (of_b->items().size() != columns[0].size()) {
      throw InputError(of_b->location(), "expected as many columns as --must-agree has");
    }
    columns[1] = of_b->items();
  }
  for (const Side side : {Side::a, Side::b}) {
    std::vector<Value>& own = columns.at(static_cast<std::size_t>(side));
    if (const Value* differing = written(keys, "must_differ")) {
      own.push_back(*differing);
    }
    for (const Value& name : own) {
      pipeline.named_columns.push_back({name, side});
    }
  }
  pipeline.rules.differing = written(keys, "must_differ") != nullptr;
  pipeline.rules.tables_apart = pipeline.stacks && !is_on(keys, "within");
  if (pipeline.rules.differing && pipeline.rules.tables_apart) {
    throw InputError(keys["must_differ"].location(), "the records' tables must differ already; give --within too");
  }
}

/// The plugin that a key stands for, with the key's value as its one option.
PluginRef plugin_for(const Value& value, const char* name, const char* option) {
  return value.is_null() ? value : Value::map({{"use", Value::text(name)}, {option, value}}).locate(value.location());
}

void read_plugins(Pipeline& pipeline) {
  const Value& keys = pipeline.keys;
  if (written(keys, "embed") != nullptr && written(keys, "encoder") != nullptr) {
    throw InputError(pipeline.where("embed"), "expected one of 'embed' and 'encoder', found both");
  }
  pipeline.encoder =
      keys["embed"].is_null() ? keys["encoder"] : plugin_for(keys["embed"], "sentence-transformers", "model");
  pipeline.synonyms = plugin_for(keys["synonyms"], "synonyms", "file");
  pipeline.rewriters = list_of(keys, "rewriters");
  pipeline.optimizer = keys["optimizer"];
  pipeline.blocker = keys["blocker"];
  if (const Value* plan = written(keys, "plan")) {
    pipeline.plan = written_joins(*plan);
  }
  pipeline.join = keys["join"];
  pipeline.stages = list_of(keys, "stages");
  if (const Value* last = written(keys, "reranker")) {
    pipeline.stages.push_back(*last);
  }
}

void read_output(Pipeline& pipeline) {
  const Value& keys = pipeline.keys;
  if (const Value* output = written(keys, "output")) {
    pipeline.pairs_path = text_of(*output, "pairs").value_or("-");
    pipeline.plan_path = text_of(*output, "plan");
    pipeline.stats_path = text_of(*output, "stats");
    pipeline.report_path = text_of(*output, "report");
    pipeline.clusters_path = text_of(*output, "clusters");
    pipeline.previous_clusters_path = text_of(*output, "previous_clusters");
    pipeline.merged_path = text_of(*output, "merged");
    pipeline.review_path = text_of(*output, "review");
    if (const Value* size = written(*output, "review_size")) {
      if (!pipeline.review_path) {
        throw InputError(size->location(), "there is no review to apply this to; ask for one with --review FILE");
      }
      pipeline.review_size = size->as_integer();
    }
    pipeline.write_options = write_options(*output);
  }
  if (const Value* top = written(keys, "top")) {
    pipeline.top = top->as_integer();
  }
  pipeline.min_score = number_of(keys, "min_score");
  pipeline.one_to_one = is_on(keys, "one_to_one");
  pipeline.makes_clusters = is_on(keys, "clusters") || pipeline.clusters_path || pipeline.merged_path;
  pipeline.merge_rules = merge_rules(keys["merge"]);
  pipeline.explains = is_on(keys, "explain");
  if (pipeline.explains && pipeline.write_options.format == PairFormat::deepmatcher) {
    throw InputError(pipeline.where("explain"), "the layout 'deepmatcher' has no place for further columns");
  }
  pipeline.cluster_threshold = number_of(keys, "cluster_threshold");
  for (const Value* given : {written(keys, "cluster_threshold"), written(keys["output"], "previous_clusters")}) {
    if (given != nullptr && !pipeline.makes_clusters) {
      throw InputError(given->location(), "there are no clusters to apply this to; ask for them with --clusters FILE");
    }
  }
}

}  // namespace

Pipeline check_pipeline(const Document& document, std::shared_ptr<Registry> registry) {
  // First, since a newer pipeline would otherwise be refused for its new keys.
  const Value root = migrated(document.root());
  Checker checker(*registry, [&](const Value& path) { return document.resolve(path); });
  registry->search_first(plugin_folders(checker, root));
  registry->set_inherited(inheritable(root));

  Pipeline pipeline;
  const std::vector<Option> declared = pipeline_keys();
  require_known_keys(root, declared, "a pipeline");
  require_one_source(root);
  pipeline.keys = checker.options(declared, root, "a pipeline");
  const Value& keys = pipeline.keys;
  if (std::error_code absent; written(keys, "embed") != nullptr) {
    if (const std::string folder = document.resolve(root["embed"]); std::filesystem::is_directory(folder, absent)) {
      pipeline.keys.set("embed", Value::text(std::filesystem::absolute(folder)).locate(root["embed"].location()));
    }
  }
  registry->set_inherited(inheritable(keys));
  pipeline.registry = std::move(registry);
  pipeline.file = document.file();
  pipeline.inputs = inputs_of(keys["input"]);
  pipeline.named_columns = checker.named_columns();
  pipeline.stacks = pipeline.inputs.size() > (is_on(keys, "within") ? 1 : 2);
  read_rules(pipeline);
  read_plugins(pipeline);
  read_output(pipeline);
  pipeline.k_is_auto = text_of(keys, "k") == "auto";
  pipeline.k = pipeline.k_is_auto ? std::nullopt : number_of(keys, "k");
  pipeline.recall = number_of(keys, "recall");
  pipeline.seed = keys["seed"].as_integer();
  pipeline.threads = keys["threads"].as_integer();
  pipeline.matches_path = text_of(keys, "matches");
  pipeline.truth_path = text_of(keys, "truth");
  pipeline.has_answers = written(keys, "answers") != nullptr;
  std::ranges::transform(list_of(keys, "answers"), std::back_inserter(pipeline.answers_paths), &Value::as_text);

  pipeline.steps = stage_steps(pipeline);
  if (pipeline.review_path) {
    pipeline.ask_questions(keys["output"]["review"].location());
  }
  if (pipeline.k_is_auto && !pipeline.has_stage_that(&Declaration::chooses_k)) {
    throw InputError(pipeline.where("k"),
                     "nothing in this pipeline chooses k from the data; give a number, or use the pipeline 'default'");
  }
  pipeline.k_is_auto = pipeline.k_is_auto || (!pipeline.k && !pipeline.top && pipeline.expects_matches());
  return pipeline;
}

}  // namespace shallowblocker
