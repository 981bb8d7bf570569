#include "index/loaded.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <utility>

#include "loader/guard.hpp"
#include "run/local_executor.hpp"
#include "run/plan_text.hpp"
#include "run/saved_pipeline.hpp"
#include "run/stage_list.hpp"
#include "shallowblocker/reproducible.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker::saved {
namespace {

/// An index that began small is searched as one that has grown.
constexpr std::size_t least_counted_records = 1000;
constexpr std::string_view sample_text = "Zoë's 2nd-hand CAFÉ, No. 12.5";

Table made_up_record(const Manifest& manifest) {
  TableBuilder builder(manifest.schema.shape("the index"));
  builder.add("0", std::vector(manifest.schema.columns.size(), sample_text));
  const auto values = std::make_shared<Buffer<std::int16_t>>(manifest.vector_width, 1);
  builder.data().vectors = {manifest.vector_width, *values, values};
  return builder.finish();
}

std::string text_of(Registry& registry, const View& view) {
  return registry.key(Kind::tokenizer, view.tokenizer) + registry.key(Kind::weighting, view.weighting) +
         registry.key(Kind::measure, view.measure);
}

[[noreturn]] void refuse_unlearned(const Snapshot& index, const std::string& what) {
  throw Refusal({index.folder()}, "the index has nothing stored for " + what +
                                      ", which its pipeline asks for now; "
                                      "'shallowblocker index refresh' learns it anew");
}

}  // namespace

Loaded::Loaded(Pipeline pipeline, const Manifest& manifest) : pipeline_(std::move(pipeline)) {
  registry().remember_checks();
  rewriters_ = load_rewriters(registry(), pipeline_.keys);
  stages_ = load_stages(registry(), pipeline_.keys);
  facts_ = {.rows = {1, std::max<std::size_t>(manifest.learned.records, least_counted_records)},
            .k = default_k,
            .seed = pipeline_.seed,
            .searching = true,
            .has_vectors = manifest.vector_width > 0};

  const Table record = made_up_record(manifest);
  WorkspaceSetup trial = plain_setup({record, record});
  trial.as_part_of_whole = [this](const PluginRef& tokenizer, const CountedTokens& own) {
    note_tokenizer(tokenizer);
    return own;
  };
  std::ignore = run_stages(*make_workspace(std::move(trial)), [this](std::span<const AddedJoin> joins) {
    joins_.insert(joins_.end(), joins.begin(), joins.end());
    return Pairs{{0, 0, 1}};
  });
  for (const auto& [join, copies_as_one] : joins_) {
    if (offer(join.view, vector_join) == nullptr) {
      note_tokenizer(join.view.tokenizer);
      takes_batches_ = takes_batches_ && offer(join.view, exact_join) != nullptr;
    }
  }
  takes_batches_ = takes_batches_ && std::ranges::all_of(stages_, [](const auto& stage) {
                     return stage->extension(queries_apart) != nullptr;
                   });
}

void Loaded::note_tokenizer(const PluginRef& tokenizer) {
  const PluginRef checked = registry().check(Kind::tokenizer, tokenizer);
  if (std::ranges::count(tokenizers_, checked.to_string(), &Value::to_string) == 0) {
    tokenizers_.push_back(checked);
  }
}

const void* Loaded::offer(const View& view, std::string_view name) const {
  const PluginRef own = own_join(registry(), view);
  return registry().instance<Join>(own.is_null() ? pipeline_.keys["join"] : own)->extension(name);
}

void Loaded::describe(Learned& learned) const {
  const auto text = [&](const View& view) { return text_of(registry(), view); };
  learned.views.clear();
  for (const auto& [join, copies_as_one] : joins_) {
    if (offer(join.view, vector_join) == nullptr && std::ranges::count(learned.views, text(join.view), text) == 0) {
      learned.views.push_back(join.view);
    }
  }
  learned.tokenizers = tokenizers_;
  learned.fingerprint = fingerprint(tokenizers_);
}

std::string Loaded::fingerprint(std::span<const PluginRef> tokenizers) const {
  std::uint64_t print = 0;
  for (const PluginRef& tokenizer : tokenizers) {
    TokenBatch batch;
    registry().instance<Tokenizer>(tokenizer)->tokenize({&sample_text, 1}, batch);
    // Their order means nothing.
    for (const TokenKey key : batch.keys) {
      print += mix_bits(key);
    }
    print = mix_bits(print);
  }
  for (const std::string& path : paths_in(registry(), pipeline_.keys)) {
    if (std::error_code absent; std::filesystem::is_regular_file(path, absent)) {
      std::ifstream file(path, std::ios::binary);
      print = mix_bits(print + token_key(std::string(std::istreambuf_iterator<char>(file), {})));
    }
  }
  return fmt::format("x{:016x}", print);
}

void Loaded::require_unchanged(const Snapshot& index) const {
  const Learned& learned = index.manifest().learned;
  if (fingerprint(learned.tokenizers) != learned.fingerprint) {
    throw InputError({index.folder()},
                     "a tokenizer, or a file that the pipeline names, has changed since the index was made; put it "
                     "back, or make the index fit it with 'shallowblocker index refresh'");
  }
}

std::size_t Loaded::number_of(const View& view, const Snapshot& index) const {
  const std::string text = text_of(registry(), view);
  if (!numbers_.contains(text)) {
    const std::vector<View>& views = index.manifest().learned.views;
    const auto found = std::ranges::find(views, text, [&](const View& each) { return text_of(registry(), each); });
    if (found == views.end()) {
      refuse_unlearned(index, "a join on " + registry().describe(Kind::tokenizer, view.tokenizer));
    }
    numbers_[text] = static_cast<std::size_t>(found - views.begin());
  }
  return numbers_[text];
}

WorkspaceSetup Loaded::plain_setup(std::vector<Table> tables) const {
  return {.tables = std::move(tables),
          .seed = pipeline_.seed,
          .join = pipeline_.keys["join"],
          .registry = pipeline_.registry,
          .rule_columns = pipeline_.rule_columns,
          .differing = !pipeline_.keys["must_differ"].is_null()};
}

WorkspaceSetup Loaded::setup(std::vector<Table> tables, const Snapshot& index) const {
  WorkspaceSetup result = plain_setup(std::move(tables));
  result.as_part_of_whole = [this, &index](const PluginRef& tokenizer, const CountedTokens& own) {
    const auto key = [this](const PluginRef& each) { return registry().key(Kind::tokenizer, each); };
    const std::string text = key(tokenizer);
    if (!numbers_.contains(text)) {
      const std::vector<PluginRef>& known = index.manifest().learned.tokenizers;
      const auto found = std::ranges::find(known, text, key);
      if (found == known.end()) {
        refuse_unlearned(index, "the tokens of " + registry().describe(Kind::tokenizer, tokenizer));
      }
      numbers_[text] = static_cast<std::size_t>(found - known.begin());
    }
    return index.frequencies(numbers_[text]).applied_to(own);
  };
  return result;
}

Pairs Loaded::run_stages(Workspace& workspace, const Joiner& join) const {
  const auto draw = [&](const PlanRequest& request) {
    std::vector<AddedJoin> joins;
    for (PlannedJoin& planned : resolve_plan(pipeline_.keys["plan"], facts_.rows, request)) {
      joins.push_back({std::move(planned)});
    }
    return join(joins);
  };
  LocalExecutor executor(workspace, draw, false);
  executor.run_joins = join;
  Chain(executor, facts_, stages_).run();
  return std::move(executor.pairs());
}

}  // namespace shallowblocker::saved
