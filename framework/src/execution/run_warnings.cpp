#include "execution/run_warnings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/phrases.hpp"
#include "execution/identical_records.hpp"
#include "views/rules/rule_codes.hpp"

namespace shallowblocker {

void warn_of_unused_vectors(const Pipeline& pipeline, Workspace& workspace) {
  const auto is_on_vectors = [&](const WrittenJoin& each) {
    return pipeline.method_of(each.join) == JoinMethod::vectors;
  };
  const bool are_given = !pipeline.encoder.is_null() || workspace.table(Side::a).vectors().width > 0;
  if (are_given && !pipeline.has_stage_that(&Declaration::reads_vectors) &&
      !(pipeline.plan && std::ranges::any_of(*pipeline.plan, is_on_vectors))) {
    workspace.warn("nothing in this pipeline is known to use vectors; the pipeline 'default' does");
  }
}

void explain_no_pairs(const Plan& plan, Workspace& workspace) {
  const bool has_threshold =
      std::ranges::any_of(plan, [](const PlannedJoin& join) { return join.limits.min_similarity > 0; });
  std::string cause = workspace.deduplicating() ? "no two records" : "no two records of the two tables";
  cause += plan.empty() || has_threshold ? " are alike enough for this pipeline" : " have a token in common";
  if (workspace.smaller_rows() == 0) {
    cause = workspace.table(workspace.rows(Side::a) == 0 ? Side::a : Side::b).name() + " has no records";
  } else if (workspace.deduplicating() && workspace.smaller_rows() == 1) {
    cause = workspace.table(Side::a).name() + " has only one record";
  } else if (workspace.rules().width() > 0 && workspace.budget() > 0) {
    cause += ", among those that the rules allow";
  } else if (workspace.budget() == 0) {
    cause = fmt::format("k = {} allows none", workspace.k());
  }
  workspace.note("No pairs: " + cause + '.');
}

void warn_of_cut_groups(const Pipeline& pipeline, const Plan& plan, std::span<const Pair> pairs, Workspace& workspace) {
  const bool limited = workspace.k_is_set() || !pipeline.stages.empty() || !pipeline.optimizer.is_null() ||
                       std::ranges::any_of(plan, [](const auto& join) { return join.limits.k != unlimited; });
  const bool by_choice = pipeline.top || pipeline.one_to_one || workspace.rules().differing;
  if (!limited || by_choice) {
    return;
  }
  // Most real tables have a few records such as "untitled". They are worth a warning from one in a hundred.
  const CutGroups cut = find_cut_groups(workspace.state().setup.tables, pairs, workspace.rules());
  if (cut.missing_pairs >= 20 && cut.records * 100 >= workspace.smaller_rows()) {
    workspace.warn(fmt::format(
        "the budget cut {} of identical records: {} among {} are left out. {} exact duplicates first",
        counted(cut.groups, "group"), counted(cut.missing_pairs, "pair"), counted(cut.records, "record"),
        pipeline.k_is_auto ? "Each record keeps a pair with its group. For all of them, give a large k; or merge"
                           : "Raise k, or merge"));
  }
}

/// As where one table says Norway and the other NO.
void warn_of_unlike_values(Workspace& workspace) {
  constexpr double least_shared = 0.5;
  const PairRules& rules = workspace.rules();
  for (std::size_t column = 0; !workspace.deduplicating() && column < rules.agreeing; ++column) {
    const double shared = std::max(share_in_both(rules, column, Side::a), share_in_both(rules, column, Side::b));
    if (shared < least_shared) {
      workspace.warn(fmt::format(
          "{} must agree, but only {:.0f}% of the records have a value there that the other table has too, so the rest "
          "can be paired only with empty cells; check that both tables write it alike",
          in_quotes(workspace.state().setup.rules.names[0][column].as_text()), 100 * shared));
    }
  }
}

}  // namespace shallowblocker
