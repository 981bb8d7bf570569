// AutoBlock: Zhang et al., "AutoBlock: A Hands-off Blocking Framework for Entity Matching".

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_map>

#include "neighbours.hpp"
#include "networks.hpp"
#include "words.hpp"

namespace {

using namespace shallowblocker;
using namespace shallowblocker::learned;

/// The columns of A and of B that are compared with each other.
struct Attribute {
  std::string name;
  std::array<std::vector<std::size_t>, 2> columns;
};

/// Columns of the same name are an attribute. The rest of each table make one more, if both have a rest.
std::vector<Attribute> align_columns(Workspace& workspace) {
  const Table& a = workspace.table(Side::a);
  const Table& b = workspace.table(Side::b);
  std::vector<Attribute> attributes;
  Attribute rest = {"the other columns", {}};
  std::vector<std::size_t>& unpaired = rest.columns[1];
  unpaired.assign(b.text_columns().begin(), b.text_columns().end());
  for (const std::size_t column : a.text_columns()) {
    const std::string& name = a.columns()[column];
    const auto twin = std::ranges::find_if(unpaired, [&](std::size_t other) { return b.columns()[other] == name; });
    if (twin == unpaired.end()) {
      rest.columns[0].push_back(column);
    } else {
      attributes.push_back({name, {{{column}, {*twin}}}});
      unpaired.erase(twin);
    }
  }
  if (!rest.columns[0].empty() && !unpaired.empty()) {
    attributes.push_back(rest);
    return attributes;
  }
  for (const Side side : {Side::a, Side::b}) {
    const Table& table = workspace.table(side);
    for (const std::size_t column : rest.columns[static_cast<std::size_t>(side)]) {
      workspace.warn(fmt::format("autoblock ignores the column '{}' of {}: the other table has none to compare it with",
                                 table.columns()[column], table.name()));
    }
  }
  return attributes;
}

struct Split {
  std::vector<Pair> kept;
  std::vector<Pair> set_aside;
};

/// Sets aside at most one in `parts` of the matches. Matches that are joined by a record stay together, unless so many
/// are joined that nothing could be set aside.
Split split_matches(const Workspace& workspace, std::span<const Pair> matches, std::size_t parts) {
  const std::size_t first_b = first_record(workspace, Side::b);
  std::vector<std::size_t> parents(first_b + workspace.rows(Side::b));
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](std::size_t record) {
    while (parents[record] != record) {
      record = parents[record] = parents[parents[record]];
    }
    return record;
  };
  for (const Pair& match : matches) {
    const std::size_t other = root(first_b + match.b);
    parents[other] = root(match.a);
  }
  std::vector<std::size_t> sizes(parents.size());
  std::vector<std::size_t> groups;
  for (const Pair& match : matches) {
    if (sizes[root(match.a)]++ == 0) {
      groups.push_back(root(match.a));
    }
  }
  const std::uint64_t salt = Random(workspace.seed(), 3 + parts).next();
  std::ranges::sort(groups, {}, [&](std::size_t group) { return mix_bits(salt + group); });
  std::vector<bool> aside(parents.size());
  std::size_t room = matches.size() / parts;
  for (const std::size_t group : groups) {
    aside[group] = sizes[group] <= room;
    room -= aside[group] ? sizes[group] : 0;
  }
  const bool by_group = room < matches.size() / parts;
  Split split;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    const bool is_aside = by_group ? aside[root(matches[i].a)] : i % parts == parts - 1;
    (is_aside ? split.set_aside : split.kept).push_back(matches[i]);
  }
  return split;
}

/// Matches as the option `train_on` holds them.
Value to_ids(const Workspace& workspace, std::span<const Pair> matches) {
  Value a = Value::list();
  Value b = Value::list();
  for (const Pair& match : matches) {
    a.push_back(Value::text(std::string(workspace.table(Side::a).id(match.a))));
    b.push_back(Value::text(std::string(workspace.table(Side::b).id(match.b))));
  }
  return Value::map({{"a", a}, {"b", b}});
}

std::vector<Row> rows_of(const Table& table, const Value& ids) {
  std::unordered_map<std::string_view, Row> by_id;
  for (Row row = 0; row < table.rows(); ++row) {
    by_id.emplace(table.id(row), row);
  }
  std::vector<Row> rows;
  for (const Value& id : ids.items()) {
    const auto found = by_id.find(id.as_text());
    if (found == by_id.end()) {
      throw InputError(id.location(), fmt::format("'train_on' names the id '{}', which is not in {}; for other tables, "
                                                  "remove 'train_on' and give their known matches with --matches",
                                                  id.as_text(), table.name()));
    }
    rows.push_back(found->second);
  }
  return rows;
}

/// The matches in which both records have words in the same one of `fields`.
std::vector<Match> comparable(const Workspace& workspace, const Corpus& corpus, std::span<const Pair> matches,
                              std::span<const std::size_t> fields) {
  std::vector<Match> found;
  for (const Pair& pair : matches) {
    const Match match = {pair.a, first_record(workspace, Side::b) + pair.b};
    if (std::ranges::any_of(fields, [&](std::size_t field) {
          return !corpus.words_of(match.first, field).empty() && !corpus.words_of(match.second, field).empty();
        })) {
      found.push_back(match);
    }
  }
  return found;
}

/// Attention has little to choose from in a brand, a year or a price.
bool deserves_attention(const Corpus& corpus, std::size_t field) {
  constexpr std::size_t least_mean_words = 4;
  std::size_t words = 0;
  std::size_t filled = 0;
  for (std::size_t record = 0; record < corpus.records(); ++record) {
    words += corpus.words_of(record, field).size();
    filled += corpus.words_of(record, field).empty() ? 0 : 1;
  }
  return filled > 0 && words >= least_mean_words * filled;
}

class AutoBlock final : public Blocker {
 public:
  static std::vector<Option> options() {
    std::vector<Option> all = {
        neighbours_option(),
        Option::integer("signatures", "The most signatures to learn").range(1).by_default("4"),
        Option::integer("epochs", "Passes over the known matches for each signature").range(1, 1e6).by_default("50"),
        Option::integer("max_steps", "The most batches of 32 for each signature").range(1).by_default("200"),
        Option::group("train_on",
                      {Option::text("a", "Ids in A").list(), Option::text("b", "Their matches in B").list()},
                      "The matches to learn from, in place of --matches; a saved plan holds them here")
            .optional(),
    };
    add_word_options(all);
    return all;
  }

  explicit AutoBlock(Options options) : options_(std::move(options)) {
    const Value& listed = options_["train_on"];
    if (!listed.is_null() && listed["a"].items().size() != listed["b"].items().size()) {
      throw InputError(listed.location(), "'train_on' must have as many ids in 'b' as in 'a'");
    }
  }

  [[nodiscard]] Labels labels() const override {
    return options_["train_on"].is_null() ? Labels::required : Labels::unused;
  }

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& request) const override {
    const std::vector<Pair> matches = options_["train_on"].is_null()
                                          ? std::vector<Pair>(workspace.matches().begin(), workspace.matches().end())
                                          : listed_matches(workspace);
    const std::unique_ptr<Tuning> search = train(workspace, matches);
    PluginRef settled = Value::map({{"use", Value::text("autoblock")}});
    for (const Value& key : options_.keys()) {
      settled.set(key, options_[key.as_text()]);
    }
    request.settle(settled.set("train_on", to_ids(workspace, matches)));
    return search->block(neighbours_wanted(options_, request));
  }

  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override {
    std::vector<std::unique_ptr<Tuning>> tunings;
    tunings.push_back(train(workspace, split_for_tuning(workspace).kept));
    return tunings;
  }

  [[nodiscard]] std::vector<Pair> held_out(const Workspace& workspace) const override {
    return split_for_tuning(workspace).set_aside;
  }

 private:
  [[nodiscard]] std::vector<Pair> listed_matches(const Workspace& workspace) const {
    const std::vector<Row> a = rows_of(workspace.table(Side::a), options_["train_on"]["a"]);
    const std::vector<Row> b = rows_of(workspace.table(Side::b), options_["train_on"]["b"]);
    Pairs matches;
    for (std::size_t i = 0; i < a.size(); ++i) {
      matches.push_back({a[i], b[i], 0});
    }
    merge_repeats(matches, workspace.deduplicating());
    return {matches.begin(), matches.end()};
  }

  /// The matches to train on, and those that are left to choose k by.
  [[nodiscard]] Split split_for_tuning(const Workspace& workspace) const {
    if (options_["train_on"].is_null()) {
      return split_matches(workspace, workspace.matches(), 2);
    }
    Split split = {listed_matches(workspace), {}};
    std::ranges::set_difference(workspace.matches(), split.kept, std::back_inserter(split.set_aside),
                                [](const Pair& x, const Pair& y) { return x.a != y.a ? x.a < y.a : x.b < y.b; });
    return split;
  }

  /// Learns signatures one after another, each from the attributes that no earlier one gave a weight.
  [[nodiscard]] std::unique_ptr<Tuning> train(Workspace& workspace, std::span<const Pair> matches) const {
    const std::vector<Attribute> attributes = align_columns(workspace);
    const Corpus corpus = read_corpus(workspace, attributes.size(), [&](Side side, Row row, std::size_t field) {
      std::string text;
      for (const std::size_t column : attributes[field].columns[static_cast<std::size_t>(side)]) {
        text.append(workspace.table(side).value(row, column)) += ' ';
      }
      return text;
    });
    const Split split = split_matches(workspace, matches, 10);
    std::vector<std::size_t> unused(attributes.size());
    std::iota(unused.begin(), unused.end(), 0);
    if (comparable(workspace, corpus, split.kept, unused).empty()) {
      throw InputError("autoblock has nothing to learn from: it needs known matches with words in the same column");
    }
    const Vectors words = word_vectors(workspace, corpus, options_);

    std::vector<Vectors> signatures;
    while (std::ssize(signatures) < options_["signatures"].as_integer()) {
      SignatureTask task = {.corpus = corpus,
                            .words = words,
                            .fields = unused,
                            .attended = {},
                            .training = comparable(workspace, corpus, split.kept, unused),
                            .held_out = comparable(workspace, corpus, split.set_aside, unused),
                            .number = signatures.size() + 1};
      if (task.training.empty()) {
        break;
      }
      for (const std::size_t field : unused) {
        task.attended.push_back(deserves_attention(corpus, field));
      }
      Signature signature = train_signature(workspace, task, Schedule(options_));
      std::string formula;
      for (std::size_t i = 0; i < task.fields.size(); ++i) {
        if (signature.weights[i] > 0) {
          formula += fmt::format("{}{:.2f} × {}", formula.empty() ? "" : " + ", signature.weights[i],
                                 attributes[task.fields[i]].name);
          std::erase(unused, task.fields[i]);
        }
      }
      workspace.note(fmt::format("Signature {}: {}", task.number, formula));
      signatures.push_back(std::move(signature.vectors));
    }
    return nearest_neighbours(workspace, std::move(signatures), Value::map({{"train_on", to_ids(workspace, matches)}}));
  }

  Options options_;
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(AutoBlock, "autoblock", "Nearest neighbours among signatures learned from known matches");
