#include "index/learning.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>
#include <set>

#include "config/yaml.hpp"
#include "execution/runner.hpp"
#include "index/changes.hpp"
#include "index/search_pipeline.hpp"
#include "index/upgrade.hpp"
#include "pipeline/plan_text.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

/// What a run says of its pairs does not hold for an index, which keeps none of them.
class AboutTheModel final : public OnlyProgress {
 public:
  using OnlyProgress::OnlyProgress;

  void say(const Message& message) override {
    outer_.say({message.level == Message::Level::note ? Message::Level::detail : message.level, message.text});
  }
};

/// Without what belongs to one run, with paths that hold from any folder, and with no value from a cell.
Value lasting(Registry& registry, Value keys) {
  for (const char* key : {"input", "output", "matches", "truth", "threads", "k"}) {
    keys.erase(key);
  }
  if (keys.find("top") == nullptr || keys["top"].is_null()) {
    keys.set("top", Value::integer(default_top));
  }
  return with_hashed_values(with_whole_paths(registry, keys));
}

/// An optimizer's limits are for all pairs of one table together, so only its views are kept.
Value searching_plan(const Pipeline& pipeline, Plan ran) {
  // Queries may differ from the records in other ways than those do from each other, so the view that leads in the
  // last scoring is searched too.
  const auto scorer = std::find_if(pipeline.steps.rbegin(), pipeline.steps.rend(),
                                   [](const StageStep& step) { return !step.declared.views.empty(); });
  if (scorer != pipeline.steps.rend()) {
    ran.emplace_back().view = scorer->declared.views.front();
  }
  const Value joins =
      pipeline.plan ? pipeline.keys["plan"] : Checker(*pipeline.registry).value(plan_key().spec(), plan_value(ran));
  Value plan = Value::list();
  std::set<std::string> seen;
  for (Value join : joins.items()) {
    const PlannedJoin planned = written_join(join).join;
    join.set("direction", Value::text("ab")).erase("max_rank");
    if (pipeline.method_of(planned) == JoinMethod::keys) {
      join.set("join", Value());
    }
    if (!pipeline.plan) {
      join.erase("tau").erase("tau_r").set("k", Value::text("auto"));
    }
    if (pipeline.plan || seen.insert(pipeline.registry->key(planned.view)).second) {
      plan.push_back(join);
    }
  }
  // A table of a record or two gives an optimizer nothing to choose by.
  return plan.items().empty() ? parse_yaml("[{tokenizer: qgram, weighting: tfidf, measure: cosine, k: auto}]", "plan")
                              : plan;
}

Value learn_pipeline(const Lesson& lesson, Listener& listener, const std::atomic<bool>* cancel) {
  Value keys = lesson.pipeline.keys;
  keys.set("top", Value::integer(default_top)).erase("k").erase("must_agree_b");
  keys.erase("clusters").erase("cluster_threshold").erase("output");  // The entities have a model of their own.
  // The table is read, and may have lost the columns that its options name.
  keys.erase("input");
  const Pipeline pipeline = check_pipeline(Document(keys), lesson.pipeline.registry);
  const RunResult run = run_pipeline(pipeline, {.tables = {lesson.table}, .matches = lesson.matches, .for_index = true},
                                     std::make_shared<AboutTheModel>(listener), cancel);
  Value settled = run.saved;
  settled.set("plan", searching_plan(pipeline, run.plan)).set("top", lesson.pipeline.keys["top"]);
  return lasting(*pipeline.registry, settled);
}

FileEntry write_weights(const std::string& folder, const std::string& name, const SearchPipeline& searching,
                        const Learned& learned, const Table& table) {
  SectionWriter file(folder, name);
  const std::unique_ptr<Workspace> workspace = make_workspace({.tables = {searching.rewritten(table)},
                                                               .registry = searching.pipeline().registry,
                                                               .column_sides = {Side::b, Side::b}});
  for (const PluginRef& tokenizer : learned.tokenizers) {
    Frequencies::write(count_tokens(*workspace, tokenizer), file);
  }
  return file.finish();
}

}  // namespace

void require_indexable(const Pipeline& pipeline) {
  const auto refuse_if = [&](bool asked, const char* key, const std::string& why) {
    if (asked) {
      throw InputError(pipeline.where(key), why);
    }
  };
  refuse_if(
      !pipeline.blocker.is_null(), "blocker",
      "a blocker works on whole tables, so an index cannot use one; choose a pipeline with an optimizer or a plan");
  refuse_if(pipeline.recall.has_value(), "recall", "an index cannot aim at a recall; say how many pairs with --top");
  refuse_if(pipeline.one_to_one, "one_to_one",
            "an index searches for each record on its own, so it cannot keep pairs one to one");
  refuse_if(pipeline.has_answers, "answers",
            "an index stores its answers; give them to 'index answer' once it is made");
  refuse_if(pipeline.explains, "explain", "an index cannot explain its scores");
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
                     const std::shared_ptr<Listener>& listener, const std::atomic<bool>* cancel) {
  if (lesson.table.rows() == 0) {
    throw InputError({lesson.table.name()}, "has no records, and an index learns from those that it starts with");
  }
  Learned& learned = manifest.learned;
  learned.given = lasting(*lesson.pipeline.registry, lesson.pipeline.keys);
  if (lesson.pipeline.makes_clusters) {
    learned.given.set("clusters", Value::boolean(true));
  }
  learned.pipeline = lesson.settled ? *lesson.settled : learn_pipeline(lesson, *listener, cancel);
  learned.pipeline.set("plugin_paths", learned.given["plugin_paths"]);
  learned.records = lesson.table.rows();
  learned.from_matches = lesson.matches || lesson.settled;
  manifest.vector_width = lesson.table.vectors().width;
  manifest.changes = 0;
  manifest.segments.clear();

  const Pipeline stored = check_pipeline(stored_document(learned.pipeline));
  if (stored.labels() == Labels::required) {
    throw InputError("a stage of this pipeline needs known matches in every run, so an index cannot use it");
  }
  with_threads(lesson.pipeline.threads, cancel, [&] {
    const SearchPipeline searching(stored, manifest);
    searching.describe(learned);
    learned.weights =
        write_weights(transaction.folder(), manifest.new_file("weights"), searching, learned, lesson.table);
    transaction.step(manifest);
    append_segment(transaction, searching, lesson.table);
  });
}

bool is_refresh_due(const Manifest& manifest) { return manifest.changes > manifest.learned.records / 4; }

}  // namespace shallowblocker::saved
