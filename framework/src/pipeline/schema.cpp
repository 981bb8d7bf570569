#include "pipeline/schema.hpp"

#include "core/budget.hpp"
#include "output/merge_rules.hpp"
#include "output/pair_format.hpp"
#include "shallowblocker/value.hpp"
#include "tables/text/read_options.hpp"

namespace shallowblocker {
namespace {

std::vector<Option> joined(std::vector<Option> first, const std::vector<Option>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

Option plugin_paths_key() {
  return Option::path("plugin_paths", "Folders to search for plugins before all others").list().optional();
}

Option review_size_key() {
  return Option::integer("review_size",
                         "How many pairs a review has; " + std::to_string(usual_review_size) + " if left out")
      .range(1, 1000)
      .optional();
}

Option plan_key() {
  const std::vector<Option> join{
      Option::choice("direction", {"auto", "ab", "ba"},
                     "ab looks up each record of A in B, ba the reverse, and auto each record of the smaller table")
          .by_default("auto"),
      Option::plugin("tokenizer", Kind::tokenizer, "Cuts a record, or the join's `columns`, into tokens"),
      Option::plugin("weighting", Kind::weighting, "Weighs the tokens"),
      Option::plugin("measure", Kind::measure, "Scores two records"),
      Option::number("tau", "The least score").range(0).by_default("0"),
      Option::number("tau_r", "The least share of a query's best score").range(0, 1).by_default("0"),
      Option::integer("k",
                      "The most records for a query, with no limit if left out; auto is the most that fit the budget")
          .range(0)
          .or_word("auto")
          .optional(),
      Option::integer("max_rank", "The most index entries that a query reads, rarest token first; exact if left out")
          .range(0)
          .optional(),
      Option::plugin("join", Kind::join, "The algorithm, if it is not the pipeline's").optional(),
      Option::boolean("copies_as_one", "Of records with the same tokens, a query finds only the first").optional(),
  };
  return Option::group("plan", join, "The joins to run, in place of an optimizer").list().optional();
}

std::vector<Option> pipeline_keys() {
  const auto table =
      joined({Option::path("path", "The file, a database's URL, or - for standard input").optional()}, table_options());
  const auto output = joined(
      {Option::path("pairs", "The pairs; standard output if left out").optional(),
       Option::path("plan", "A pipeline that gives the same pairs again").optional(),
       Option::path("stats", "The run's figures, as JSON").optional(),
       Option::path("report", "A web page about the run, with each missed match if there is a truth").optional(),
       Option::path("clusters", "Each record's table, id and cluster").optional(),
       Option::path("previous_clusters", "The clusters of an earlier run, whose ids are to be kept").optional(),
       Option::path("merged", "One row for each cluster, with the values that most of its members have").optional(),
       Option::path("review", "The pairs whose answers would teach most, to be labelled yes or no").optional(),
       review_size_key()},
      output_options());
  return {
      Option::integer("version", "The version of the pipeline format").by_default(std::to_string(pipeline_version)),
      Option::group(
          "input",
          {Option::group("a", table, "The first table, or just its path").optional(),
           Option::group("b", table, "The second table; without it, the first is deduplicated").optional(),
           Option::group("more", table, "Further tables, which are all linked with each other").list().optional()},
          "The tables")
          .optional(),
      Option::number("k",
                     "The budget: on average, at most k pairs for each row of the smaller table; auto chooses "
                     "from the data, and is the default where scores are probabilities. Other pipelines then aim at " +
                         Value::number(default_k).as_text() + ", and the result of a plan or a blocker is not cut")
          .above(0)
          .or_word("auto")
          .optional(),
      Option::integer("top", "Up to this many pairs for each record of A, whichever table is larger")
          .range(1, 1e9)
          .optional(),
      Option::number("min_score", "Keep the pairs from this score up, which in 'default' is a probability")
          .range(0)
          .optional(),
      Option::boolean("one_to_one", "Keep each record in at most one pair, or in none if its match is unlikely")
          .optional(),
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
      merge_rules_key(),
      Option::boolean("explain", "Add what each column said for and against each pair").optional(),
      Option::path("answers", "Pairs that a reviewer has labelled yes or no, to obey and to learn from")
          .list()
          .optional(),
      Option::path("matches", "Known matches to learn from: two columns of ids").optional(),
      Option::number("recall", "The share of all matches to find; only 'default' can do that without known matches")
          .above(0, 1)
          .optional(),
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
      Option::plugin("reranker", Kind::stage, "One more stage, which comes after all of `stages`").optional(),
      Option::group("output", output, "What to write").optional(),
      plugin_paths_key(),
  };
}

}  // namespace shallowblocker
