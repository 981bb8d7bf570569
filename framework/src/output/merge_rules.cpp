#include "output/merge_rules.hpp"

#include <algorithm>

namespace shallowblocker {
namespace {

/// In the order of MergeRule::Choice.
std::vector<std::string> choice_names() { return {"most-common", "longest", "newest", "first-table"}; }

}  // namespace

Option merge_rules_key() {
  return Option::group("merge",
                       {Option::text("columns", "The columns that the rule is for").list(),
                        Option::choice("rule", choice_names(),
                                       "The value that most members have; the longest; that of the newest member; or "
                                       "the most common in the first table that has any"),
                        Option::text("by", "For `newest`, the column with each record's date").optional()},
                       "How the merged rows get their values. A column without a rule takes the most common")
      .list()
      .optional();
}

std::vector<MergeRule> merge_rules(const Value& checked) {
  const std::vector<std::string> names = choice_names();
  std::vector<MergeRule> rules;
  for (const Value& each : checked.is_null() ? std::vector<Value>() : checked.items()) {
    const auto choice =
        static_cast<MergeRule::Choice>(std::ranges::find(names, each["rule"].as_text()) - names.begin());
    if ((choice == MergeRule::Choice::newest) == each["by"].is_null()) {
      throw InputError(each["rule"].location(), each["by"].is_null()
                                                    ? "the rule 'newest' needs 'by', the column with each record's date"
                                                    : "only the rule 'newest' takes 'by'");
    }
    for (const Value& column : each["columns"].items()) {
      rules.push_back({column, choice, each["by"]});
    }
  }
  return rules;
}

}  // namespace shallowblocker
