// engine/cluster.hpp for Python. Pipelines cross as nested dicts and lists of text, and arrays as bytes, so that Spark
// can ship both.

#include "spark.hpp"

#include <nanobind/stl/string.h>

#include <array>
#include <deque>

#include "arguments.hpp"
#include "columns.hpp"
#include "engine/cluster.hpp"
#include "mailbox.hpp"
#include "shallowblocker/parallel.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;
namespace cluster = engine::cluster;

Value value_of(nb::handle object) { return to_value(object, {}); }

nb::object object_of(const Value& value) {
  if (value.type() == Value::Type::map) {
    nb::dict map;
    for (std::size_t i = 0; i < value.keys().size(); ++i) {
      map[object_of(value.keys()[i])] = object_of(value.items()[i]);
    }
    return map;
  }
  if (value.type() == Value::Type::list) {
    nb::list list;
    for (const Value& item : value.items()) {
      list.append(object_of(item));
    }
    return list;
  }
  return value.is_null() ? nb::none() : nb::object(to_str(value.as_text()));
}

template <typename Array>
nb::bytes bytes_of(const Array& array) {
  return nb::bytes(static_cast<const void*>(array.data()), array.size() * sizeof(array[0]));
}

std::vector<std::size_t> counts_of(nb::handle numbers) {
  std::vector<std::size_t> counts;
  for (const nb::handle number : numbers) {
    counts.push_back(nb::cast<std::size_t>(number));
  }
  return counts;
}

PlanRequest request_of(nb::handle request) {
  return {nb::cast<double>(request[0]), nb::cast<bool>(request[1]), nb::cast<double>(request[2]), 1,
          nb::cast<bool>(request[3])};
}

nb::list list_of(std::span<const std::size_t> numbers) {
  nb::list list;
  for (const std::size_t number : numbers) {
    list.append(number);
  }
  return list;
}

nb::list list_of(std::span<const Message> messages) {
  nb::list list;
  for (const Message& message : messages) {
    list.append(nb::make_tuple(kind_of(message), to_str(message.text)));
  }
  return list;
}

nb::tuple tuple_of(const cluster::Hits& hits) { return nb::make_tuple(bytes_of(hits.pairs), bytes_of(hits.hashes)); }

nb::dict dict_of(const cluster::Details& details) {
  nb::dict dict;
  for (const auto& [name, figure] : details) {
    dict[to_str(name)] = figure;
  }
  return dict;
}

/// Without the GIL, and with the cores that Spark gives a task.
template <typename Work>
auto compute(std::size_t threads, const Work& work) {
  const nb::gil_scoped_release released;
  decltype(work()) result;
  with_threads(threads, nullptr, [&] { result = work(); });
  return result;
}

nb::tuple roles(nb::handle keys, bool of_b, nb::handle columns) {
  const Value checked = value_of(keys);
  const Columns borrowed(columns);
  const auto found = compute(1, [&] { return cluster::roles(checked, of_b ? Side::b : Side::a, borrowed.views()); });
  return nb::make_tuple(str_list(found.names), found.id ? nb::cast(*found.id) : nb::none(), list_of(found.text),
                        list_of(found.named), str_list(found.countries), list_of(found.messages));
}

bool ids_recur(nb::handle table, nb::handle other) {
  const Columns own(table);
  const Columns others(other);
  return compute(1, [&] { return cluster::ids_recur(own.views(), others.views()); });
}

nb::list answered_ids(nb::handle keys, nb::handle given) {
  const Value checked = value_of(keys);
  const std::vector<engine::Source> sources = sources_of(given);
  return str_list(compute(1, [&] { return cluster::answered_ids(checked, sources); }));
}

/// Each table is (ids, rows).
nb::object with_answers(nb::handle keys, nb::handle given, nb::handle tables, nb::handle listener) {
  Value checked = value_of(keys);
  const std::vector<engine::Source> sources = sources_of(given);
  std::vector<cluster::KnownIds> known;
  for (const nb::handle table : tables) {
    const std::vector<std::size_t> rows = counts_of(table[1]);
    known.push_back({texts_of(table[0]), {rows.begin(), rows.end()}});
  }
  attend(listener, [&](Listener& mailbox, const std::atomic<bool>* cancel) {
    with_threads(1, cancel, [&] { checked = cluster::with_answers(checked, sources, known, mailbox); });
  });
  return object_of(checked);
}

/// Each table is (columns, the number of text columns, rows, whether it is B).
std::unique_ptr<cluster::Part> make_part(nb::handle keys, nb::handle tables, bool as_read, std::size_t threads) {
  std::deque<Columns> columns;
  std::deque<Borrowed> rows;
  std::vector<cluster::TablePart> parts;
  for (const nb::handle table : tables) {
    parts.push_back({columns.emplace_back(table[0]).views(), nb::cast<std::size_t>(table[1]),
                     rows.emplace_back(table[2]).as<Row>(), nb::cast<bool>(table[3]) ? Side::b : Side::a});
  }
  const Value checked = value_of(keys);
  return compute(threads, [&] { return std::make_unique<cluster::Part>(checked, parts, as_read); });
}

struct HeldPart {
  std::unique_ptr<cluster::Part> part;
  std::size_t threads;
};

void bind_part(nb::module_& module) {
  nb::class_<HeldPart>(module, "Part")
      .def("__init__",
           [](HeldPart* self, nb::handle keys, nb::handle tables, bool as_read, std::size_t threads) {
             new (self) HeldPart{make_part(keys, tables, as_read, threads), threads};
           })
      .def("vocabulary",
           [](HeldPart& self, nb::handle tokenizer) {
             const Value ref = value_of(tokenizer);
             const auto found = compute(self.threads, [&] { return self.part->vocabulary(ref); });
             return nb::make_tuple(bytes_of(found.frequencies), bytes_of(found.totals));
           })
      .def("add_statistics",
           [](HeldPart& self, nb::handle tokenizer, nb::handle totals, nb::handle frequencies) {
             self.part->add_statistics(value_of(tokenizer), Borrowed(totals).bytes(), Borrowed(frequencies).bytes());
           })
      .def("statistics_for",
           [](HeldPart& self, nb::handle tokenizer, nb::handle given) {
             const Value ref = value_of(tokenizer);
             std::deque<Borrowed> borrowed;
             std::vector<std::span<const Row>> lists;
             for (const nb::handle rows : given) {
               lists.push_back(borrowed.emplace_back(rows).as<Row>());
             }
             nb::list found;
             for (const auto& each : compute(self.threads, [&] { return self.part->statistics_for(ref, lists); })) {
               found.append(bytes_of(each));
             }
             return found;
           })
      .def("keys",
           [](HeldPart& self, nb::handle join) {
             const Value planned = value_of(join);
             return bytes_of(compute(self.threads, [&] { return self.part->keys(planned); }));
           })
      .def("score",
           [](HeldPart& self, nb::handle join, nb::handle meetings) {
             const Value planned = value_of(join);
             const Borrowed given(meetings);
             const std::span<const Pair> pairs = given.as<Pair>();
             return tuple_of(
                 compute(self.threads, [&] { return self.part->score(planned, Pairs(pairs.begin(), pairs.end())); }));
           })
      .def("search",
           [](HeldPart& self, nb::handle join, Row first, Row end) {
             const Value planned = value_of(join);
             return tuple_of(compute(self.threads, [&] { return self.part->search(planned, first, end); }));
           })
      .def("settle_rewriters",
           [](HeldPart& self) {
             return object_of(compute(self.threads, [&] { return self.part->settle_rewriters(); }));
           })
      .def("run_whole",
           [](HeldPart& self, double most_seconds) -> nb::object {
             const auto run = compute(self.threads, [&] { return self.part->run_whole(most_seconds); });
             if (!run) {
               return nb::none();
             }
             return nb::make_tuple(bytes_of(run->pairs), list_of(run->messages), dict_of(run->details),
                                   to_str(run->plan), bytes_of(run->first_records));
           })
      .def("optimize", [](HeldPart& self, nb::handle given, double scale) {
        PlanRequest request = request_of(given);
        request.scale = scale;
        return object_of(compute(self.threads, [&] { return self.part->optimize(request); }));
      });
}

nb::tuple script_of(cluster::Replay& replay) {
  constexpr std::array types{"draw", "each_pair", "compare", "each_record", "sum",     "highest", "study",
                             "join", "insert",    "follow",  "absorb",      "cluster", "end"};
  const cluster::Script script = compute(1, [&] { return replay.script(); });
  nb::list steps;
  for (const cluster::Step& step : script.steps) {
    steps.append(nb::make_tuple(
        types.at(static_cast<std::size_t>(step.type)), step.width,
        nb::make_tuple(step.request.k, step.request.pool, step.request.each_of_a, step.request.only_likely),
        object_of(Value::list(step.tokenizers)), object_of(step.joins), bytes_of(step.pairs), step.least));
  }
  return nb::make_tuple(steps, list_of(script.messages), dict_of(script.details),
                        object_of(Value::list(script.settled)), script.pairs);
}

void bind_replay(nb::module_& module) {
  nb::class_<cluster::Replay>(module, "Replay")
      .def("__init__",
           [](cluster::Replay* self, nb::handle keys, nb::handle rows, nb::handle given) {
             std::vector<cluster::Answer> answers;
             for (const nb::handle answer : given) {
               const Borrowed totals(answer[0]);
               const auto listed = totals.as<cluster::Total>();
               answers.push_back({{listed.begin(), listed.end()}, value_of(answer[1])});
             }
             new (self) cluster::Replay(value_of(keys), counts_of(rows), std::move(answers));
           })
      .def("script", script_of)
      .def("run", [](cluster::Replay& self, nb::handle steps, nb::handle pairs, nb::handle parts, nb::handle records,
                     nb::handle added, nb::handle values, std::size_t threads) {
        const Borrowed given(pairs);
        const Borrowed more(added);
        const std::vector<std::size_t> range = counts_of(steps);
        const std::vector<std::size_t> own = counts_of(records);
        std::deque<Borrowed> borrowed;
        std::vector<cluster::Replay::RecordValues> known;
        for (const nb::handle each : values) {
          const std::span<const Row> rows = borrowed.emplace_back(each[0]).as<Row>();
          known.push_back({rows, borrowed.emplace_back(each[1]).as<double>()});
        }
        cluster::Part* part = nb::len(parts) == 0 ? nullptr : nb::cast<HeldPart&>(parts[0]).part.get();
        const auto output = compute(threads, [&] {
          return self.run({range[0], range[1], given.bytes(), part, own[0], own[1], more.bytes(), known});
        });
        return nb::make_tuple(bytes_of(output.pairs), bytes_of(output.answer.totals), object_of(output.answer.learned));
      });
}

}  // namespace

void bind_spark(nb::module_& module) {
  nb::module_ spark = module.def_submodule("spark");
  spark.def("check", [](nb::handle pipeline, nb::handle settings, nb::handle plugin_paths) {
    return object_of(cluster::checked_keys(job_of(pipeline, settings, plugin_paths)));
  });
  spark.def("obstacles", [](nb::handle keys) {
    const cluster::Obstacles found = cluster::obstacles(value_of(keys));
    return nb::make_tuple(optional_str(found.needs_all_pairs), optional_str(found.needs_matches));
  });
  spark.def("roles", roles);
  spark.def("ids_recur", ids_recur);
  spark.def("answered_ids", answered_ids);
  spark.def("with_answers", with_answers);
  spark.def("check_excluded", [](nb::handle keys, nb::handle tables) {
    std::vector<std::vector<std::string>> names;
    for (const nb::handle table : tables) {
      std::vector<std::string>& own = names.emplace_back();
      for (const nb::handle name : table) {
        own.push_back(nb::cast<std::string>(name));
      }
    }
    cluster::check_excluded(value_of(keys), names);
  });
  spark.def("settle_joins", [](nb::handle keys, nb::handle rows, nb::handle request) {
    const cluster::SettledJoins settled = cluster::settle_joins(value_of(keys), counts_of(rows), request_of(request));
    return nb::make_tuple(object_of(settled.joins), str_list(settled.sentences));
  });
  spark.def("saved_plan", [](nb::handle keys, nb::handle joins, nb::handle stages) {
    const Value settled = value_of(stages);
    return to_str(cluster::saved_plan(value_of(keys), value_of(joins), settled.items()));
  });
  spark.def("merge_hits", [](nb::handle pairs, nb::handle hashes, nb::handle join, std::size_t threads) {
    const Borrowed given(pairs);
    const Borrowed hashed(hashes);
    const Value planned = value_of(join);
    return bytes_of(compute(threads, [&] {
      cluster::Hits hits{{given.as<Pair>().begin(), given.as<Pair>().end()},
                         {hashed.as<std::uint32_t>().begin(), hashed.as<std::uint32_t>().end()}};
      cluster::merge_hits(hits, planned);
      return std::move(hits.pairs);
    }));
  });
  spark.def("key_group", [](nb::handle keys, nb::handle join) {
    const std::optional<std::size_t> group = cluster::key_group(value_of(keys), value_of(join));
    return group ? nb::cast(*group) : nb::none();
  });
  spark.def("meet", [](nb::handle queries, nb::handle records, std::size_t group, bool one_table, std::size_t threads) {
    const Borrowed found(records);
    const Borrowed searching(queries);
    const auto others = queries.is(records) ? std::nullopt : std::optional(searching.bytes());
    return bytes_of(compute(threads, [&] { return cluster::meet(others, found.bytes(), group, one_table); }));
  });
  bind_part(spark);
  bind_replay(spark);
}

}  // namespace shallowblocker::python
