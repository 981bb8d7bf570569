#include "estimators/views.hpp"

namespace shallowblocker::estimators {
namespace {

double characters(const Table& table) {
  std::size_t count = 0;
  for (Row row = 0; row < table.rows(); ++row) {
    count += table.text(row).size();
  }
  return static_cast<double>(count);
}

}  // namespace

std::vector<Option> view_options(const std::string& weightings, const std::string& measures) {
  return {
      Option::plugin("tokenizers", Kind::tokenizer, "The tokenizers to try, the cheapest last")
          .list()
          .by_default("[qgram, word]"),
      Option::plugin("weightings", Kind::weighting, "The weightings to try").list().by_default(weightings),
      Option::plugin("measures", Kind::measure, "The measures to try").list().by_default(measures),
      Option::number("text_limit", "With this many bytes of text in all, or more, only the last tokenizer is tried")
          .range(0)
          .by_default("1e8"),
  };
}

std::vector<View> candidate_views(const Workspace& workspace, const Options& options) {
  const double text =
      characters(workspace.table(Side::a)) + (workspace.deduplicating() ? 0 : characters(workspace.table(Side::b)));
  const std::span<const Value> tokenizers = options["tokenizers"].items();
  std::vector<View> views;
  for (const Value& tokenizer : text < options["text_limit"].as_number() ? tokenizers : tokenizers.last(1)) {
    for (const Value& weighting : options["weightings"].items()) {
      for (const Value& measure : options["measures"].items()) {
        views.push_back({tokenizer, weighting, measure});
      }
    }
  }
  return views;
}

}  // namespace shallowblocker::estimators
