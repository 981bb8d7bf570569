#include "scoring/options.hpp"

namespace shallowblocker::scoring {

Option pool_size_option(const std::string& name) {
  return Option::number(name, "The pairs to draw for each record; at least four times the budget are drawn")
      .above(0, 1e9)
      .by_default("40");
}

Option confidence_option() {
  return Option::number("confidence", "The probability with which a recall target holds on unseen matches")
      .range(0.5, 0.9999)
      .by_default("0.9");
}

std::vector<Option> similarity_options() {
  return {
      Option::group(
          "views",
          {
              Option::plugin("tokenizer", Kind::tokenizer, "Cuts the record, or the view's `columns`, into tokens"),
              Option::plugin("weighting", Kind::weighting, "Weighs them").by_default("tfidf"),
              Option::plugin("measure", Kind::measure, "Compares two records").by_default("cosine"),
              Option::number("weight", "The view's weight in the mean").above(0, 1e6).by_default("1"),
          },
          "The similarities whose mean scores a pair; one on an empty cell is left out of it")
          .list()
          .by_default("[{tokenizer: {use: word, compounds: true}}, {tokenizer: {use: qgram, keep: letters}}]"),

      Option::text("evidence",
                   "An earlier stage's result to be one more part of that mean. Left out, it is `columns` if that "
                   "stage is there")
          .optional(),
      Option::number("first_view_from",
                     "From this many rows in all, only the first view is computed, provided that there is evidence. At "
                     "0 that always holds")
          .range(0)
          .or_word("never")
          .by_default("500000"),
      Option::number(
          "temperature",
          "How sharply a record prefers its best pairs: a pair whose similarity is this much lower counts 1/e as much")
          .range(0.015, 10)
          .by_default("0.1"),
  };
}

std::vector<Option> preference_options() {
  const auto coefficient = [](const char* name, const char* help) { return Option::number(name, help).range(0, 1000); };
  return {
      Option::number("preference", "How much the records' preference for each other counts beside their similarity")
          .range(0, 1000)
          .by_default("2"),

      Option::group(
          "coefficients",
          {coefficient("views", "One for each view's similarity").list(),
           coefficient("vectors", "The vectors' cosine").optional(), coefficient("evidence", "The evidence").optional(),
           coefficient("groups", "The partners that the two records share").optional(),
           coefficient("preference_a", "A's preference; in one table, the stronger of the two"),
           coefficient("preference_b", "B's; in one table, the weaker")},
          "What each feature counts in the score. Left out, they follow from the weights and `preference`. Known "
          "matches set them")
          .optional(),
      Option::boolean("learn", "Learn the coefficients from known matches, if there are any").by_default("true"),
  };
}

std::vector<Option> probability_options() {
  constexpr std::array<const char*, role_names.size()> role_help{
      "A given name. It is fixed for an entity, as are the next three",
      "A date of birth, or its year, month or day",
      "Sex or gender",
      "An issued number, such as a passport's, a DOI or a part number",
      "The date of an event; another date is another event",
      "A size, a volume, a year, a country or another short value that tells entities apart",
      "The whole name of a person, a company or a thing; legal forms are left out",
      "A surname. It can change and relatives share it, as with a phone or an address",
      "A phone number; its prefix is left out",
      "An e-mail address; any `+tag` is left out",
      "An address, or a part of one",
      "Anything else"};
  std::vector<Option> roles;
  for (std::size_t role = 0; role < role_names.size(); ++role) {
    roles.push_back(Option::text(std::string(role_names[role]), role_help[role]).list().optional());
  }
  const auto shares = [](const char* name, const char* help) {
    return Option::number(name, help).range(1e-12, 1).list();
  };
  return {
      Option::group("roles", roles, "The columns that have each role. Those of others are read from headers and values")
          .optional(),
      Option::group(
          "fields",
          {Option::plugin("tokenizer", Kind::tokenizer, "Makes one token of the value in the field's `columns`"),
           Option::choice("role", {role_names.begin(), role_names.end()}, "What the field is"),
           Option::number("weight", "Multiplies its match weights").range(0, 1000),
           Option::number("rarity", "How much a typical value tells, as a logarithm").range(0, 1e5),
           shares("m_probability",
                  "The shares of matches at seven levels of likeness, and at three of the numbers within"),
           shares("u_probability", "The same among all pairs"), shares("among_alike", "The same among alike pairs")},
          "What was learned of the columns. Left out, it is learned from the tables and any known matches")
          .list()
          .optional(),
      Option::boolean("flood", "Whether many records are copies of one. It is learned along with `fields`").optional(),
      Option::group("correction",
                    {Option::text("input", "Something that is known of a pair"),
                     Option::number("weight", "What each unit of it adds to the pair's log odds").range(-1e6, 1e6)},
                    "What was learned from answers. Left out, it is learned from any that are given")
          .list()
          .optional(),
      Option::path("model", "Networks from `scripts/train`, in place of the shipped ones").optional(),
  };
}

std::vector<Option> cut_options() {
  return {
      Option::choice(
          "best_partner", {"auto", "all", "none"},
          "Whose best pair is kept before all others, where the budget allows: the smaller table's records' and, if "
          "it takes no more than half of the budget, the larger one's; both tables'; or nobody's")
          .by_default("auto"),
      Option::number("min_score",
                     "Keep the pairs with at least this score, however many they are, in place of the budget. "
                     "A recall target sets it")
          .range(0, 1)
          .optional(),
      confidence_option(),
  };
}

}  // namespace shallowblocker::scoring
