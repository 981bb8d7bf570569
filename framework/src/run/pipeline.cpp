#include "run/pipeline.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "config/option_spec.hpp"
#include "core/budget.hpp"
#include "core/phrases.hpp"
#include "loader/checker.hpp"
#include "run/plan_text.hpp"
#include "run/stage_list.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/optimizer.hpp"

namespace shallowblocker {
namespace {

/// The plugins that may learn from known matches, some of them null.
std::vector<std::pair<Kind, PluginRef>> learners(const Value& keys) {
  std::vector<std::pair<Kind, PluginRef>> all{{Kind::optimizer, keys["optimizer"]}, {Kind::blocker, keys["blocker"]}};
  for (const PluginRef& stage : stage_list(keys)) {
    all.emplace_back(Kind::stage, stage);
  }
  return all;
}

std::vector<Option> joined(std::vector<Option> first, const std::vector<Option>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Option plugin_paths_key() {
  return Option::path("plugin_paths", "Folders to search for plugins before all others").list().optional();
}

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

/// Comes first, since a newer pipeline would otherwise be refused for its new keys.
void require_known_version(const Value& root) {
  const Value* version = written(root, "version");
  if (version != nullptr && version->to_string() != "1" && version->to_string() != "1.0") {
    throw InputError(version->location(), "this program reads pipelines of version 1, found " + found(*version));
  }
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
  if (written(input, "b") != nullptr && written(input, "a") == nullptr) {
    throw InputError(input.location(), "'input' has 'b' and no 'a'; one table to deduplicate is 'a'");
  }
  for (const char* side : {"a", "b"}) {
    if (const Value* table = written(input, side)) {
      inputs.push_back({text_of(*table, "path"), read_options(*table)});
    }
  }
  if (const Value* more = written(input, "more")) {
    if (inputs.size() < 2) {
      throw InputError(more->location(), "'more' is for the tables after 'a' and 'b'");
    }
    for (const Value& table : more->items()) {
      inputs.push_back({text_of(table, "path"), read_options(table)});
    }
  }
  return inputs;
}

void read_rules(Pipeline& pipeline) {
  constexpr std::size_t most_agreeing = 8;
  const Value& keys = pipeline.keys;
  std::array<std::vector<Value>, 2>& columns = pipeline.rule_columns;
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
  if (written(keys, "must_differ") != nullptr && pipeline.stacks && !is_on(keys, "within")) {
    throw InputError(keys["must_differ"].location(), "the records' tables must differ already; give --within too");
  }
}

}  // namespace

std::vector<Option> pipeline_keys() {
  const auto table = joined({Option::path("path", "The file, or - for standard input").optional()}, table_options());
  const auto output =
      joined({Option::path("pairs", "The pairs; standard output if left out").optional(),
              Option::path("plan", "A pipeline that gives the same pairs again").optional(),
              Option::path("stats", "The run's figures, as JSON").optional(),
              Option::path("report", "A web page about the run, with each missed match if there is a truth").optional(),
              Option::path("clusters", "Each record's table, id and cluster").optional(),
              Option::path("previous_clusters", "The clusters of an earlier run, whose ids are to be kept").optional()},
             output_options());
  return {
      Option::integer("version", "The version of the pipeline format").by_default("1"),
      Option::group(
          "input",
          {Option::group("a", table, "The first table, or just its path").optional(),
           Option::group("b", table, "The second table; without it, the first is deduplicated").optional(),
           Option::group("more", table, "Further tables, which are all linked with each other").list().optional()},
          "The tables")
          .optional(),
      Option::number("k",
                     "The budget: on average, at most k pairs for each row of the smaller table; auto chooses "
                     "from the data. If it is left out, plugins work to " +
                         Value::number(default_k).as_text() + " and no result is cut")
          .above(0)
          .or_word("auto")
          .optional(),
      Option::integer("top", "Up to this many pairs for each record of A, whichever table is larger")
          .range(1, 1e9)
          .optional(),
      Option::boolean("one_to_one", "Keep each record in at most one pair").optional(),
      Option::text("must_agree", "No pair whose values differ in these columns; an empty cell agrees with any")
          .list()
          .optional(),
      Option::text("must_agree_b", "B's names for those columns, if it has others").list().optional(),
      Option::text("must_differ", "No pair with the same value in this column, such as the record's source").optional(),
      Option::boolean("within", "Find duplicates inside each table too").optional(),
      Option::boolean("clusters", "Put the records into clusters, as `output.clusters` does").optional(),
      Option::number("cluster_threshold", "The least mean score between two clusters that merge; chosen if left out")
          .above(0)
          .optional(),
      Option::path("matches", "Known matches to learn from: two columns of ids").optional(),
      Option::number("recall", "The share of all matches to find; needs matches").above(0, 1).optional(),
      Option::path("truth", "True matches, used only to measure recall: two columns of ids").optional(),
      Option::integer("seed", "The seed of every random choice").range(0).by_default("0"),
      Option::integer("threads", "Threads to use, or 0 for every core").range(0, 1024).by_default("0"),
      Option::path("synonyms", "Your own equivalents, such as nicknames: a CSV file with a group on each line")
          .optional(),
      Option::plugin("rewriters", Kind::rewriter,
                     "The changes that the text goes through before it is compared, in order")
          .list()
          .optional(),
      Option::text("embed",
                   "Compare meaning too, with this sentence-transformers model: its name on the hub, or a folder")
          .optional(),
      Option::plugin("encoder", Kind::encoder, "Makes the records' vectors, in place of `embed`").optional(),
      Option::plugin("optimizer", Kind::optimizer, "Chooses a plan for the tables").optional(),
      Option::plugin("blocker", Kind::blocker, "Makes the pairs on its own, in place of an optimizer").optional(),
      plan_key(),
      Option::plugin("join", Kind::join, "The algorithm that runs each join").by_default("ttrk"),
      Option::plugin("stages", Kind::stage, "The steps that the pairs go through after the joins, in order")
          .list()
          .optional(),
      Option::plugin("reranker", Kind::reranker, "A last stage, which draws a wider pool of pairs and keeps the best")
          .optional(),
      Option::group("output", output, "What to write").optional(),
      plugin_paths_key(),
  };
}

Pipeline check_pipeline(const Document& document, std::shared_ptr<Registry> registry) {
  const Value& root = document.root();
  require_known_version(root);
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
  pipeline.k_is_auto = text_of(keys, "k") == "auto";
  pipeline.k = pipeline.k_is_auto ? std::nullopt : number_of(keys, "k");
  if (pipeline.k_is_auto && std::ranges::none_of(load_stages(*pipeline.registry, keys), &Stage::chooses_k)) {
    throw InputError(keys["k"].location(),
                     "nothing in this pipeline chooses k from the data; give a number, or use the pipeline 'default'");
  }
  pipeline.recall = number_of(keys, "recall");
  pipeline.seed = keys["seed"].as_integer();
  pipeline.threads = keys["threads"].as_integer();
  pipeline.matches_path = text_of(keys, "matches");
  pipeline.truth_path = text_of(keys, "truth");
  if (const Value* output = written(keys, "output")) {
    pipeline.pairs_path = text_of(*output, "pairs").value_or("-");
    pipeline.plan_path = text_of(*output, "plan");
    pipeline.stats_path = text_of(*output, "stats");
    pipeline.report_path = text_of(*output, "report");
    pipeline.clusters_path = text_of(*output, "clusters");
    pipeline.previous_clusters_path = text_of(*output, "previous_clusters");
    pipeline.write_options = write_options(*output);
  }
  for (const Value* given : {written(keys, "cluster_threshold"), written(keys["output"], "previous_clusters")}) {
    if (given != nullptr && !makes_clusters(keys)) {
      throw InputError(given->location(), "there are no clusters to apply this to; ask for them with --clusters FILE");
    }
  }
  return pipeline;
}

Labels Pipeline::labels(Kind kind, const PluginRef& ref) const {
  if (ref.is_null()) {
    return Labels::unused;
  }
  if (kind == Kind::optimizer) {
    return registry->instance<Optimizer>(ref)->labels();
  }
  return kind == Kind::blocker ? registry->instance<Blocker>(ref)->labels() : load_stage(*registry, ref)->labels();
}

Labels Pipeline::labels() const {
  Labels most = Labels::unused;
  for (const auto& [kind, ref] : learners(keys)) {
    most = std::max(most, labels(kind, ref));
  }
  return most;
}

void Pipeline::require_fitting_labels(bool has_matches) const {
  if (labels() == Labels::unused && has_matches) {
    throw InputError(keys["matches"].is_null() ? Location{} : keys["matches"].location(),
                     "nothing in this pipeline learns from known matches; to measure recall with them, use --truth");
  }
  if (labels() == Labels::unused && recall) {
    throw InputError(keys["recall"].location(), "nothing in this pipeline aims at a recall; set its budget with -k");
  }
  if (recall && !has_matches) {
    throw InputError(keys["recall"].location(), "a recall is estimated from known matches; give some with --matches");
  }
  for (const auto& [kind, ref] : learners(keys)) {
    if (!has_matches && labels(kind, ref) == Labels::required) {
      throw InputError(ref.location(),
                       registry->title(kind, ref) + " learns from known matches; give some with --matches");
    }
  }
}

}  // namespace shallowblocker
