// Pipelines cross as nested dicts and lists of text, and arrays as bytes, so that Spark can ship both.

#include "spark.hpp"

#include <nanobind/stl/string.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "arguments.hpp"
#include "columns.hpp"
#include "config/yaml.hpp"
#include "engine/parts/job_pipeline.hpp"
#include "loader/checker.hpp"
#include "run/plan_text.hpp"
#include "run/saved_pipeline.hpp"
#include "run/workspace_state.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"
#include "spark_partitions.hpp"
#include "tables/read_table.hpp"
#include "tables/table_data.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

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

Pipeline pipeline_of(nb::handle keys) { return check_pipeline(Document(value_of(keys))); }

/// A join whose direction and k are settled.
PlannedJoin join_of(nb::handle join) {
  constexpr std::array<std::size_t, 2> any_rows{1, 1};
  return resolve_plan(Value::list({value_of(join)}), any_rows, default_k).front();
}

/// Without the GIL, and with the cores that Spark gives a task.
template <typename Work>
auto compute(std::size_t threads, const Work& work) {
  const nb::gil_scoped_release released;
  decltype(work()) result;
  with_threads(threads, nullptr, [&] { result = work(); });
  return result;
}

LoadedTable table_of(const std::string& name, nb::handle columns, const ReadOptions& options, std::size_t threads) {
  const Columns borrowed(columns);
  const auto read = [&] { return std::make_unique<LoadedTable>(table_from_columns(name, borrowed.views(), options)); };
  return std::move(*compute(threads, read));
}

/// A table of the texts that `texts` made.
Table table_of_texts(nb::handle columns) {
  const Columns borrowed(columns);
  const ColumnView& column = borrowed.views().front();
  std::vector<std::string> texts;
  for (std::size_t row = 0; row + 1 < column.offsets.size(); ++row) {
    texts.emplace_back(column.bytes.begin() + column.offsets[row], column.bytes.begin() + column.offsets[row + 1]);
  }
  return Table::from_texts(texts);
}

/// Every key of the pipeline, with paths that do not depend on an executor's working directory.
nb::object check(nb::handle given, nb::handle settings, nb::handle plugin_paths) {
  const Pipeline pipeline = engine::pipeline_of(job_of(given, settings, plugin_paths));
  const auto absolute = [](const Value& path) { return std::filesystem::absolute(path.as_text()).string(); };
  return object_of(Checker(*pipeline.registry, absolute, false).options(pipeline_keys(), pipeline.keys, "a pipeline"));
}

/// The joins of `keys["plan"]` for tables of these sizes, a sentence on each, and the pipeline that holds them.
nb::tuple settle(nb::handle keys, const nb::list& sizes, double k) {
  const Pipeline pipeline = pipeline_of(keys);
  std::vector<std::size_t> rows;
  std::vector<Table> tables;
  for (const nb::handle size : sizes) {
    const auto data = std::make_shared<Table::Data>();
    data->name += rows.empty() ? 'a' : 'b';
    tables.emplace_back(data);
    rows.push_back(nb::cast<std::size_t>(size));
  }
  const auto workspace = make_workspace({.tables = tables, .registry = pipeline.registry});
  const Plan plan = resolve_plan(pipeline.keys["plan"], rows, k);
  nb::list sentences;
  for (const PlannedJoin& join : plan) {
    sentences.append(explain(join, *workspace));
  }
  const Value saved = settled_pipeline(pipeline, plan, *workspace);
  return nb::make_tuple(object_of(plan_value(plan)), sentences,
                        to_str(saved_pipeline_text(*pipeline.registry, saved, "-")));
}

/// The position of the id column or None, those of the text columns, and the warnings.
nb::tuple roles(const std::string& name, nb::handle columns, nb::handle options) {
  const auto [table, remarks] = table_of(name, columns, read_options(value_of(options)), 1);
  nb::list warnings;
  for (const std::string& warning : remarks.warnings) {
    warnings.append(to_str(warning));
  }
  nb::list text_columns;
  for (const std::size_t column : table.text_columns()) {
    text_columns.append(column);
  }
  const std::optional<std::size_t> id = table.data().id_column;
  return nb::make_tuple(id ? nb::cast(*id) : nb::none(), text_columns, warnings);
}

/// Each record's text, as Arrow's offsets and bytes.
nb::tuple texts(const std::string& name, nb::handle columns, nb::handle options, std::size_t threads) {
  const Table table = table_of(name, columns, read_options(value_of(options)), threads).table;
  std::vector<std::int64_t> offsets{0};
  std::string bytes;
  for (Row row = 0; row < table.rows(); ++row) {
    bytes += table.text(row);
    offsets.push_back(static_cast<std::int64_t>(bytes.size()));
  }
  return nb::make_tuple(bytes_of(offsets), bytes_of(bytes));
}

template <typename Change>
nb::bytes changed_pairs(nb::handle buffer, std::size_t threads, const Change& change) {
  const Borrowed given(buffer);
  return bytes_of(compute(threads, [&] {
    Pairs pairs(given.as<Pair>().begin(), given.as<Pair>().end());
    change(pairs);
    return pairs;
  }));
}

template <double (*Function)(double)>
nb::bytes each(nb::handle buffer) {
  const Borrowed given(buffer);
  Buffer<double> results(given.as<double>().size());
  std::ranges::transform(given.as<double>(), results.begin(), Function);
  return bytes_of(results);
}

void bind_partitions(nb::module_& module) {
  const auto threads = [](const Partitions& self) { return self.pipeline().threads; };
  nb::class_<Partitions>(module, "Partitions")
      .def("__init__",
           [](Partitions* self, nb::handle keys, const nb::list& columns) {
             std::vector<Table> tables;
             for (const nb::handle table : columns) {
               tables.push_back(table_of_texts(table));
             }
             new (self) Partitions(pipeline_of(keys), std::move(tables));
           })
      .def("vocabulary",
           [=](const Partitions& self, nb::handle tokenizer, std::size_t table) {
             const Value ref = value_of(tokenizer);
             const auto found = compute(threads(self), [&] { return self.vocabulary(ref, table); });
             return nb::make_tuple(bytes_of(found.frequencies), bytes_of(std::span(&found.totals, 1)));
           })
      .def("tokenize",
           [=](Partitions& self, nb::handle tokenizer, nb::handle totals, nb::handle frequencies) {
             const Value ref = value_of(tokenizer);
             const Borrowed tables(totals);
             const Borrowed tokens(frequencies);
             const nb::gil_scoped_release released;
             with_threads(threads(self), nullptr,
                          [&] { self.tokenize(ref, tables.as<WholeTable>(), tokens.as<WholeFrequency>()); });
           })
      .def("search",
           [=](Partitions& self, nb::handle join, Row first, Row end) {
             const PlannedJoin planned = join_of(join);
             return bytes_of(compute(threads(self), [&] { return self.search(planned, first, end); }));
           })
      .def("similarities",
           [=](Partitions& self, nb::handle view, bool from_second, nb::handle pairs) {
             const Value refs = value_of(view);
             const Borrowed given(pairs);
             return bytes_of(compute(threads(self), [&] {
               return self.similarities(from_second ? Direction::ba : Direction::ab,
                                        {refs["tokenizer"], refs["weighting"], refs["measure"]}, given.as<Pair>());
             }));
           })
      .def("optimize", [=](Partitions& self, double k) {
        return object_of(plan_value(compute(threads(self), [&] { return self.optimize(k); })));
      });
}

}  // namespace

void bind_spark(nb::module_& module) {
  nb::module_ spark = module.def_submodule("spark");
  spark.attr("default_k") = default_k;
  spark.def("check", check);
  spark.def("require_no_labels", [](nb::handle keys) { pipeline_of(keys).require_fitting_labels(false); });
  spark.def("settle", settle);
  spark.def("budget", pair_budget);
  spark.def("roles", roles);
  spark.def("texts", texts);
  spark.def("merge_hits", [](nb::handle hits, nb::handle join, std::size_t threads) {
    const Limits limits = join_of(join).limits;
    return changed_pairs(hits, threads, [&](Pairs& pairs) { merge_hits(pairs, limits); });
  });
  spark.def("merge_repeats", [](nb::handle given, std::size_t threads) {
    return changed_pairs(given, threads, [](Pairs& pairs) { merge_repeats(pairs, false); });
  });
  spark.def("exp", each<portable_exp>);
  spark.def("log", each<portable_log>);
  bind_partitions(spark);
}

}  // namespace shallowblocker::python
