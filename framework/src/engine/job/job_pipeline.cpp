#include "engine/job/job_pipeline.hpp"

#include <algorithm>
#include <utility>

#include "config/yaml.hpp"

namespace shallowblocker::engine {
namespace {

bool has_table(const Document& document, std::string_view side) {
  const Value* input = document.root().find("input");
  const Value* table = input == nullptr || input->type() != Value::Type::map ? nullptr : input->find(side);
  return table != nullptr && !table->is_null();
}

std::string table_key(std::size_t table) {
  return table == 0 ? "input.a" : table == 1 ? "input.b" : "input.more." + std::to_string(table - 2);
}

std::size_t count_more(const Document& document) {
  return has_table(document, "more") ? document.root()["input"]["more"].items().size() : 0;
}

void set_tables(Document& document, const std::vector<Source>& tables) {
  if (!tables.empty() && count_more(document) > 0 && tables.size() != 2 + count_more(document)) {
    document.set("input.more", Value());
  }
  if (tables.size() > 2 && count_more(document) == 0) {
    document.set("input.more", Value::list(std::vector(tables.size() - 2, Value::map())));
  }
  for (std::size_t i = 0; i < tables.size(); ++i) {
    document.set(table_key(i) + ".path", Value::text(tables[i].name));
  }
  if (tables.size() == 1) {
    document.set("input.b", Value());
  }
}

bool chooses_rows(const Setting& setting) { return setting.key == "table" || setting.key == "query"; }

void set_table_options(Document& document, std::vector<TableSetting> settings) {
  std::stable_partition(settings.begin(), settings.end(), [](const TableSetting& each) { return !each.side; });
  // One database may hold both tables.
  const auto chooses_b = [](const TableSetting& each) { return each.side == Side::b && chooses_rows(each.setting); };
  if (has_table(document, "a") && !has_table(document, "b") && std::ranges::any_of(settings, chooses_b)) {
    if (const Value* path = document.root()["input"]["a"].find("path")) {
      document.set("input.b.path", Value(*path));
    }
  }
  for (const TableSetting& each : settings) {
    const Setting& setting = each.setting;
    if (each.side == Side::b && !has_table(document, "b")) {
      throw InputError(setting.value.location(), "there is no table B");
    }
    // A table replaces a query that the pipeline or a flag for all tables gave, and the other way round.
    const auto is_rival = [&](const TableSetting& other) {
      return other.side == each.side && chooses_rows(other.setting);
    };
    const bool replaces = chooses_rows(setting) && std::ranges::count_if(settings, is_rival) == 1;
    const auto set_for = [&](const std::string& table) {
      if (replaces) {
        document.set(table + (setting.key == "table" ? ".query" : ".table"), Value());
      }
      document.set(table + '.' + setting.key, setting.value);
    };
    for (const auto& [side, name] : {std::pair{Side::a, "a"}, {Side::b, "b"}}) {
      if (each.side.value_or(side) == side && has_table(document, name)) {
        set_for(std::string("input.") + name);
      }
    }
    for (std::size_t i = 0; !each.side && i < count_more(document); ++i) {
      set_for(table_key(i + 2));
    }
  }
}

void set_pairs(Document& document, const std::string& key, const std::optional<Source>& source) {
  if (source) {
    document.set(key, (source->content ? Value() : Value::text(source->name)).locate({key}));
  }
}

/// After the pipeline's own, which is their place in the search order. A saved plan then holds them too.
void append_plugin_paths(Document& document, const std::vector<Value>& folders) {
  for (const Value& folder : folders) {
    const Value* paths = document.root().find("plugin_paths");
    std::size_t count = paths == nullptr || paths->is_null() ? 0 : 1;
    count = count > 0 && paths->type() == Value::Type::list ? paths->items().size() : count;
    document.set("plugin_paths." + std::to_string(count), folder);
  }
}

/// So that a saved plan names only files that can be read again.
void forget_tables_in_memory(const std::vector<Source>& tables, Value& keys) {
  if (std::ranges::none_of(tables, [](const Source& table) { return table.content != nullptr; })) {
    return;
  }
  Value input = keys["input"];
  std::vector<Value> written{input["a"], input["b"]};
  if (tables.size() > 2) {
    written.insert(written.end(), input["more"].items().begin(), input["more"].items().end());
  }
  std::size_t bare = 0;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (tables[i].content) {
      bare += std::ranges::all_of(written[i].set("path", Value()).items(), &Value::is_null) ? 1U : 0U;
    }
  }
  input.set("a", written[0]).set("b", written[1]);
  input.set("more", tables.size() > 2 ? Value::list({written.begin() + 2, written.end()}) : Value());
  keys.set("input", bare == tables.size() ? Value() : input);
}

}  // namespace

Document written_pipeline(const Job& job) {
  if (const auto* name = std::get_if<std::string>(&job.pipeline)) {
    return Document::load(*name);
  }
  const auto* text = std::get_if<PipelineText>(&job.pipeline);
  return Document(text != nullptr ? parse_yaml(text->yaml, "pipeline") : std::get<Value>(job.pipeline));
}

void apply_job(const Job& job, Document& document) {
  set_tables(document, job.tables);
  for (const std::string& assignment : job.assignments) {
    document.assign(assignment);
  }
  for (const Setting& setting : job.settings) {
    document.set(setting.key, setting.value);
  }
  set_table_options(document, job.table_settings);
  set_pairs(document, "matches", job.matches);
  set_pairs(document, "truth", job.truth);
  if (!job.answers.empty()) {
    Value paths = Value::list().locate({"answers"});
    for (const Source& source : job.answers) {
      if (!source.content) {
        paths.push_back(Value::text(source.name).locate({"answers"}));
      }
    }
    document.set("answers", paths);
  }
  if (job.review) {
    document.set("output.review", Value::text(*job.review).locate({"review"}));
  }
  append_plugin_paths(document, job.plugin_paths);
}

Pipeline pipeline_of(const Job& job) {
  Document document = written_pipeline(job);
  apply_job(job, document);
  auto registry = std::make_shared<Registry>();
  for (const OwnPlugin& own : job.plugins) {
    registry->add(PluginType{own.kind, own.name, own.summary, own.options, own.create});
  }
  Pipeline pipeline = check_pipeline(document, std::move(registry));
  forget_tables_in_memory(job.tables, pipeline.keys);
  if (job.previous_clusters || job.in_memory) {
    pipeline.previous_clusters_path.reset();
  }
  if (job.report || job.in_memory) {
    pipeline.report_path = job.report;
  }
  if (job.in_memory) {
    pipeline.merged_path.reset();
    pipeline.review_path = job.review;
    pipeline.asks_questions = job.review.has_value();
  }
  return pipeline;
}

}  // namespace shallowblocker::engine
