#include "index/search_pipeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <set>
#include <utility>

#include "core/budget.hpp"
#include "loader/guard.hpp"
#include "pipeline/saved_pipeline.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::saved {
namespace {

/// An index that began small is searched as one that has grown.
constexpr std::size_t least_counted_records = 1000;
constexpr std::string_view sample_text = "Zoë's 2nd-hand CAFÉ, No. 12.5";

[[noreturn]] void refuse_unlearned(const Snapshot& index, const std::string& what) {
  throw Refusal({index.folder()},
                "the index has nothing stored for " + what +
                    ", which its pipeline asks for now; "
                    "'shallowblocker index refresh' learns it anew, provided that the stage declares it");
}

}  // namespace

SearchPipeline::SearchPipeline(Pipeline pipeline, const Manifest& manifest)
    : pipeline_(std::move(pipeline)),
      rewriters_(load_rewriters(pipeline_)),
      facts_{.rows = {1, std::max<std::size_t>(manifest.learned.records, least_counted_records)},
             .k = default_k,
             .seed = pipeline_.seed,
             .has_vectors = manifest.vector_width > 0,
             .searching = true} {
  registry().remember_checks();
  const auto needs_no_index = [&](const PlannedJoin& join) {
    return pipeline_.method_of(join) == JoinMethod::exact || pipeline_.method_of(join) == JoinMethod::vectors;
  };
  takes_batches_ = std::ranges::all_of(joins_for({default_k}).all, needs_no_index) &&
                   std::ranges::all_of(pipeline_.steps, &Declaration::queries_apart, &StageStep::declared);
}

const SearchPipeline::Joins& SearchPipeline::joins_for(const PlanRequest& request) const {
  if (!joins_.contains(request.k)) {
    if (!pipeline_.plan) {
      throw InputError("an index is searched by the joins of its plan, so it takes no optimizer or blocker");
    }
    const Plan drawn = resolve_plan(*pipeline_.plan, facts_.rows, request);
    Joins joins{drawn, drawn};
    RunFacts of_pool = facts_;
    of_pool.k = request.k;
    for (const StageStep& step : pipeline_.steps) {
      std::ranges::move(step.stage->declare(of_pool).joins, std::back_inserter(joins.all));
    }
    joins_[request.k] = std::move(joins);
  }
  return joins_[request.k];
}

void SearchPipeline::describe(Learned& learned) const {
  learned.views.clear();
  learned.tokenizers.clear();
  std::set<std::string> seen;
  const auto add = [&](const Tokenization& tokenization) {
    if (seen.insert(registry().key(tokenization)).second) {
      learned.tokenizers.push_back(registry().check(Kind::tokenizer, tokenization.written()));
    }
  };
  for (const StageStep& step : pipeline_.steps) {
    const Declaration declared = step.stage->declare(facts_);
    std::ranges::for_each(declared.tokenizations, add);
    std::ranges::for_each(declared.views, add, &View::tokenization);
  }
  for (const PlannedJoin& join : joins_for({default_k}).all) {
    if (pipeline_.method_of(join) != JoinMethod::vectors && seen.insert(registry().key(join.view)).second) {
      learned.views.push_back(join.view);
      add(join.view.tokenization);
    }
  }
  learned.fingerprint = fingerprint(learned.tokenizers);
}

std::string SearchPipeline::fingerprint(std::span<const PluginRef> tokenizers) const {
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

void SearchPipeline::require_unchanged(const Snapshot& index) const {
  const Learned& learned = index.manifest().learned;
  if (fingerprint(learned.tokenizers) != learned.fingerprint) {
    throw InputError({index.folder()},
                     "a tokenizer, or a file that the pipeline names, has changed since the index was made; put it "
                     "back, or make the index fit it with 'shallowblocker index refresh'");
  }
}

std::size_t SearchPipeline::number_of(const View& view, const Snapshot& index) const {
  const std::string text = registry().key(view);
  if (!numbers_.contains(text)) {
    const std::vector<View>& views = index.manifest().learned.views;
    const auto found = std::ranges::find(views, text, [&](const View& each) { return registry().key(each); });
    if (found == views.end()) {
      refuse_unlearned(index, "a join on " + registry().describe(Kind::tokenizer, view.tokenization.written()));
    }
    numbers_[text] = static_cast<std::size_t>(found - views.begin());
  }
  return numbers_[text];
}

WorkspaceSetup SearchPipeline::setup(std::vector<Table> tables, const Snapshot& index) const {
  WorkspaceSetup result = pipeline_.workspace_setup(std::move(tables));
  result.as_part_of_whole = [this, &index](const Tokenization& tokenization, const CountedTokens& own) {
    const auto key = [this](const Tokenization& each) { return registry().key(each); };
    const std::string text = key(tokenization);
    if (!numbers_.contains(text)) {
      const std::vector<PluginRef>& known = index.manifest().learned.tokenizers;
      const auto found = std::ranges::find(known, text, key);
      if (found == known.end()) {
        refuse_unlearned(index, "the tokens of " + registry().describe(Kind::tokenizer, tokenization.written()));
      }
      numbers_[text] = static_cast<std::size_t>(found - known.begin());
    }
    return index.frequencies(numbers_[text]).applied_to(own);
  };
  return result;
}

}  // namespace shallowblocker::saved
