#include "index/learning.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>

#include "config/yaml.hpp"
#include "index/changes.hpp"
#include "index/loaded.hpp"
#include "run/plan_text.hpp"
#include "run/runner.hpp"
#include "run/saved_pipeline.hpp"
#include "run/stage_list.hpp"
#include "shallowblocker/keyed_join.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

/// What a run says of its pairs does not hold for an index, which keeps none of them.
class AboutTheModel final : public Monitor {
 public:
  explicit AboutTheModel(Monitor& outer) : outer_(outer) {}

  void note(const std::string& message) override { outer_.detail(message); }
  void warn(const std::string& message) override { outer_.warn(message); }
  void progress(const std::string& label, double share_done, double seconds_left) override {
    outer_.progress(label, share_done, seconds_left);
  }
  void progress_ended() override { outer_.progress_ended(); }

 private:
  Monitor& outer_;
};

/// Without what belongs to one run, and with paths that hold from any folder.
Value lasting(Registry& registry, Value keys) {
  for (const char* key : {"input", "output", "matches", "truth", "threads", "k"}) {
    keys.erase(key);
  }
  if (keys.find("top") == nullptr || keys["top"].is_null()) {
    keys.set("top", Value::integer(default_top));
  }
  return with_whole_paths(registry, keys);
}

/// The first of a reranker's `views`, if it has such an option. A user's may have one of any other shape.
std::optional<View> first_view(const Value& reranker) {
  const Value* views = reranker.is_null() ? nullptr : reranker.find("views");
  if (views == nullptr || views->type() != Value::Type::list || views->items().empty()) {
    return std::nullopt;
  }
  const Value& view = views->items().front();
  if (view.type() != Value::Type::map || view.find("tokenizer") == nullptr || view.find("weighting") == nullptr ||
      view.find("measure") == nullptr) {
    return std::nullopt;
  }
  return View{view["tokenizer"], view["weighting"], view["measure"]};
}

/// An optimizer's limits are for all pairs of one table together, so only its views are kept.
Value searching_plan(const Pipeline& pipeline, Plan ran) {
  Registry& registry = *pipeline.registry;
  const bool is_given = !pipeline.keys["plan"].is_null();
  // Queries may differ from the records in other ways than those do from each other, so the view that leads in the
  // last scoring is searched too.
  if (const std::optional<View> view = first_view(pipeline.keys["reranker"])) {
    ran.emplace_back().view = *view;
  }
  const Value joins = is_given ? pipeline.keys["plan"] : Checker(registry).value(plan_key().spec(), plan_value(ran));
  Value plan = Value::list();
  std::set<std::string> seen;
  for (Value join : joins.items()) {
    join.set("direction", Value::text("ab")).erase("max_rank");
    const Value* own = join.find("join");
    if (own != nullptr && !own->is_null() &&
        registry.instance<Join>(*own)->extension(KeyedJoin::extension_name) != nullptr) {
      join.set("join", Value());
    }
    if (!is_given) {
      join.erase("tau").erase("tau_r").set("k", Value::text("auto"));
    }
    if (is_given || seen.insert(Value(join).erase("join").to_string()).second) {
      plan.push_back(join);
    }
  }
  // A table of a record or two gives an optimizer nothing to choose by.
  return plan.items().empty() ? parse_yaml("[{tokenizer: qgram, weighting: tfidf, measure: cosine, k: auto}]", "plan")
                              : plan;
}

Value learn_pipeline(const Lesson& lesson, Monitor& monitor, const std::atomic<bool>* cancel) {
  Pipeline pipeline = lesson.pipeline;
  pipeline.keys.set("top", Value::integer(default_top)).set("k", Value()).set("must_agree_b", Value());
  pipeline.k.reset();
  pipeline.k_is_auto = false;
  pipeline.for_index = true;
  const RunResult run =
      run_pipeline(pipeline, {{lesson.table}, lesson.matches}, std::make_shared<AboutTheModel>(monitor), cancel);
  Value settled = run.saved;
  settled.set("plan", searching_plan(pipeline, run.plan)).set("top", lesson.pipeline.keys["top"]);
  return lasting(*pipeline.registry, settled);
}

FileEntry write_weights(const std::string& folder, const std::string& name, const Loaded& loaded,
                        const Learned& learned, const Table& table) {
  SectionWriter file(folder, name);
  const std::unique_ptr<Workspace> workspace = make_workspace({.tables = {loaded.rewritten(table)},
                                                               .registry = loaded.pipeline().registry,
                                                               .column_sides = {Side::b, Side::b}});
  for (const PluginRef& tokenizer : learned.tokenizers) {
    Frequencies::write(count_tokens(*workspace, tokenizer), file);
  }
  return file.finish();
}

}  // namespace

void require_indexable(const Pipeline& pipeline) {
  const Value& keys = pipeline.keys;
  const auto refuse_if = [&](bool asked, const char* key, const std::string& why) {
    if (asked) {
      throw InputError(keys[key].location(), why);
    }
  };
  refuse_if(
      !keys["blocker"].is_null(), "blocker",
      "a blocker works on whole tables, so an index cannot use one; choose a pipeline with an optimizer or a plan");
  refuse_if(pipeline.recall.has_value(), "recall", "an index cannot aim at a recall; say how many pairs with --top");
  const std::string apart = "an index searches for each record on its own, so ";
  refuse_if(is_on(keys, "one_to_one"), "one_to_one", apart + "it cannot keep pairs one to one");
  refuse_if(makes_clusters(keys), "clusters", apart + "it cannot make clusters");
  refuse_if(pipeline.inputs.size() > 1, "input", "an index takes one table at a time");
}

Document stored_document(Value pipeline) {
  const Value* folders = pipeline.type() == Value::Type::map ? pipeline.find("plugin_paths") : nullptr;
  if (folders != nullptr && !folders->is_null()) {
    std::vector<Value> kept = folders->items();
    std::erase_if(kept, [](const Value& folder) {
      std::error_code absent;
      return !std::filesystem::is_directory(folder.as_text(), absent);
    });
    pipeline.set("plugin_paths", kept.empty() ? Value() : Value::list(kept));
  }
  return Document(std::move(pipeline));
}

void learn_and_store(Transaction& transaction, Manifest manifest, const Lesson& lesson,
                     const std::shared_ptr<Monitor>& monitor, const std::atomic<bool>* cancel) {
  if (lesson.table.rows() == 0) {
    throw InputError({lesson.table.name()}, "has no records, and an index learns from those that it starts with");
  }
  Learned& learned = manifest.learned;
  learned.given = lasting(*lesson.pipeline.registry, lesson.pipeline.keys);
  learned.pipeline = lesson.settled ? *lesson.settled : learn_pipeline(lesson, *monitor, cancel);
  learned.pipeline.set("plugin_paths", learned.given["plugin_paths"]);
  learned.records = lesson.table.rows();
  learned.from_matches = lesson.matches || lesson.settled;
  manifest.vector_width = lesson.table.vectors().width;
  manifest.changes = 0;
  manifest.segments.clear();

  const Pipeline searching = check_pipeline(stored_document(learned.pipeline));
  if (searching.labels() == Labels::required) {
    throw InputError("a stage of this pipeline needs known matches in every run, so an index cannot use it");
  }
  with_threads(lesson.pipeline.threads, cancel, [&] {
    const Loaded loaded(searching, manifest);
    loaded.describe(learned);
    learned.weights = write_weights(transaction.folder(), manifest.new_file("weights"), loaded, learned, lesson.table);
    transaction.step(manifest);
    append_segment(transaction, loaded, lesson.table);
  });
}

bool is_refresh_due(const Manifest& manifest) { return manifest.changes > manifest.learned.records / 4; }

}  // namespace shallowblocker::saved
