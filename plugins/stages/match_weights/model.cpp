#include "model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace shallowblocker::columns {
namespace {

Value rounded(double number) { return Value::text(fmt::format("{:.3g}", std::abs(number) < 1e-99 ? 0 : number)); }

Value list_of(std::span<const std::string> texts) {
  Value list = Value::list();
  for (const std::string& text : texts) {
    list.push_back(Value::text(text));
  }
  return texts.empty() ? Value() : list;
}

std::vector<Value> items_of(const Value& list) { return list.is_null() ? std::vector<Value>() : list.items(); }

std::vector<std::string> texts_of(const Value& list) {
  std::vector<std::string> texts;
  for (const Value& item : items_of(list)) {
    texts.push_back(item.as_text());
  }
  return texts;
}

Value column_value(const Column& column) {
  const auto& [field, weights] = column;
  Value evidence = Value::list();
  for (const double each : weights.evidence) {
    evidence.push_back(rounded(each));
  }
  return Value::map({{"a", list_of(field.names[0])},
                     {"b", field.names[0] == field.names[1] ? Value() : list_of(field.names[1])},
                     {"weight", rounded(weights.weight)},
                     {"type", Value::text(field.type)},
                     {"spread", Value::number(field.spread)},
                     {"q", Value::integer(field.q)},
                     {"missing", list_of(field.missing)},
                     {"evidence", evidence},
                     {"equal_in_matches", rounded(weights.equal_in_matches)},
                     {"equal_by_chance", rounded(weights.equal_by_chance)},
                     {"counts", rounded(weights.counts)}});
}

Column column_from(const Value& given) {
  Column column{.field = {{texts_of(given["a"]), texts_of(given[given["b"].is_null() ? "a" : "b"])},
                          given["type"].as_text(),
                          given["spread"].as_number(),
                          given["q"].as_integer(),
                          texts_of(given["missing"])},
                .weights = {.weight = given["weight"].as_number(),
                            .equal_in_matches = given["equal_in_matches"].as_number(),
                            .equal_by_chance = given["equal_by_chance"].as_number(),
                            .counts = given["counts"].as_number()}};
  if (column.field.names[0].empty() || column.field.names[1].empty()) {
    throw InputError(given.location(), "expected the name of at least one column of each table");
  }
  const Value& evidence = given["evidence"];
  if (evidence.items().size() != steps.size()) {
    throw InputError(evidence.location(), fmt::format("expected {} numbers, from unlike to nearly equal, found {}",
                                                      steps.size(), evidence.items().size()));
  }
  std::ranges::transform(evidence.items(), column.weights.evidence.begin(), &Value::as_number);
  return column;
}

}  // namespace

std::string Field::label() const {
  const std::string first = fmt::format("{}", fmt::join(names[0], " + "));
  return names[0] == names[1] ? first : fmt::format("{} ~ {}", first, fmt::join(names[1], " + "));
}

Tokenization tokenizer_for(std::vector<Field> fields, bool whole) {
  // Typed fields have one column on each side, so in front they have the same places in both tables.
  std::stable_partition(fields.begin(), fields.end(), [](const Field& field) { return field.type != "text"; });
  Tokenization::Columns names;
  std::vector<std::string> types;
  std::vector<std::string> missing_values;
  Value spreads = Value::list();
  for (const Field& field : fields) {
    for (std::size_t side = 0; side < names.size(); ++side) {
      std::ranges::transform(field.names[side], std::back_inserter(names[side]), Value::text);
    }
    missing_values.insert(missing_values.end(), field.missing.begin(), field.missing.end());
    if (field.type != "text") {
      types.push_back(field.type);
      spreads.push_back(Value::number(field.spread));
    }
  }
  PluginRef tokenizer = Value::map({{"use", Value::text("cells")},
                                    {"types", list_of(types)},
                                    {"spreads", types.empty() ? Value() : spreads},
                                    {"missing", list_of(missing_values)},
                                    {"q", Value::integer(fields.size() == 1 ? fields.front().q : 3)},
                                    {"whole", Value::boolean(whole)}});
  return {std::move(tokenizer), std::move(names)};
}

std::vector<Option> Model::options() {
  const std::vector<Option> column{
      Option::column("a", "The columns of A").of(Side::a).list(),
      Option::column("b", "Those of B, if their names differ").of(Side::b).list().optional(),
      Option::number("weight", "Multiplies the evidence of these columns").range(0, 1000).by_default("1"),
      Option::choice("type", {"text", "date", "number", "point"}, "What they hold").by_default("text"),
      Option::number("spread", "As in the tokenizer `cells`").range(1e-100, 1e101).by_default("1"),
      Option::integer("q", "The number of characters in a token of text; 0 takes whole words")
          .range(0, 3)
          .by_default("3"),
      Option::text("missing", "Placeholders, which count as an empty cell. A learned one is written as a hash")
          .list()
          .optional(),
      Option::number("evidence",
                     "The match weights of seven levels of similarity, from unlike to nearly equal. 0 says nothing, "
                     "and each 2.3 makes a match ten times as likely")
          .range(-1000, 1000)
          .list()
          .by_default("[-3, -1, 0, 1, 2, 4, 6]"),
      Option::number("equal_in_matches", "The share of matches with equal values, which count by their rarity")
          .range(0, 1)
          .by_default("0.55"),
      Option::number("equal_by_chance", "The same share among all pairs").range(0, 1).by_default("0"),
      Option::number("counts",
                     "Their mean evidence for a match. A pair's evidence is scaled by the sum of this over all columns")
          .range(-1000, 1000)
          .by_default("5"),
  };
  const std::vector<Option> join{
      Option::choice("direction", {"ab", "ba"}, "As in a plan").by_default("ab"),
      Option::plugin("tokenizer", Kind::tokenizer, "Cuts the join's `columns` into tokens").by_default("cells"),
      Option::integer("k", "The most records for a query").range(0).by_default("10"),
      Option::integer("max_rank", "As in a plan").range(0).optional(),
      Option::boolean("copies_as_one", "Whether records with the same tokens count as one of the k")
          .by_default("false"),
  };
  return {
      Option::boolean("learn", "Learn the other options from the tables, and from any known matches")
          .by_default("true"),
      Option::group("model", column, "The columns that count").list().optional(),
      Option::number("share", "Their share in a pair's similarity, beside the whole record's")
          .range(0, 1)
          .by_default("0.5"),
      Option::group("joins", join, "Cosine joins on TF-IDF weights, whose pairs are added to the pool")
          .list()
          .optional(),
  };
}

Model Model::from(const Options& options) {
  Model model{.columns = {}, .share = options["share"].as_number(), .joins = {}};
  for (const Value& column : items_of(options["model"])) {
    model.columns.push_back(column_from(column));
  }
  for (const Value& join : items_of(options["joins"])) {
    const Value* max_rank = join.find("max_rank");
    const Limits limits{
        .k = static_cast<std::uint64_t>(join["k"].as_integer()),
        .max_rank = max_rank->is_null() ? unlimited : static_cast<std::uint64_t>(max_rank->as_integer())};
    model.joins.push_back({join["direction"].as_text() == "ab" ? Direction::ab : Direction::ba,
                           {join["tokenizer"], Value::text("tfidf"), Value::text("cosine")},
                           limits,
                           {},
                           join["copies_as_one"].as_boolean()});
  }
  return model;
}

PluginRef Model::to_plugin() const {
  Value listed_columns = Value::list();
  for (const Column& column : columns) {
    listed_columns.push_back(column_value(column));
  }
  Value listed_joins = Value::list();
  for (const PlannedJoin& join : joins) {
    const auto limit = [](std::uint64_t most) {
      return most == unlimited ? Value() : Value::integer(static_cast<std::int64_t>(most));
    };
    listed_joins.push_back(Value::map({{"direction", Value::text(join.direction == Direction::ab ? "ab" : "ba")},
                                       {"tokenizer", join.view.tokenization.written()},
                                       {"k", limit(join.limits.k)},
                                       {"max_rank", limit(join.limits.max_rank)},
                                       {"copies_as_one", Value::boolean(join.copies_as_one)}}));
  }
  return Value::map({{"use", Value::text("columns")},
                     {"learn", Value::boolean(false)},
                     {"model", columns.empty() ? Value() : listed_columns},
                     {"share", rounded(share)},
                     {"joins", joins.empty() ? Value() : listed_joins}});
}

}  // namespace shallowblocker::columns
