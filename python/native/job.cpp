#include "job.hpp"

#include <algorithm>
#include <array>

#include "arguments.hpp"
#include "arrow.hpp"
#include "columns.hpp"
#include "engine/compare.hpp"
#include "engine/evaluate.hpp"
#include "mailbox.hpp"
#include "objective.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

template <typename Job, typename Result>
Result attend_to(Result (*work)(const Job&, Listener&, const std::atomic<bool>*), const Job& job, nb::handle listener) {
  Result result;
  attend(listener, [&](Listener& mailbox, const std::atomic<bool>* cancel) { result = work(job, mailbox, cancel); });
  return result;
}

nb::tuple pair_arrays(const engine::Result& result) {
  const Filled<Row> a(result.pairs.size());
  const Filled<Row> b(result.pairs.size());
  const Filled<float> scores(result.pairs.size());
  {
    const nb::gil_scoped_release released;
    std::ranges::transform(result.pairs, a.items.begin(), &Pair::a);
    std::ranges::transform(result.pairs, b.items.begin(), &Pair::b);
    std::ranges::transform(result.pairs, scores.items.begin(), &Pair::score);
  }
  return nb::make_tuple(a.object, b.object, scores.object);
}

nb::tuple table_shape(const engine::Result& result, std::size_t side) {
  const auto& [table, id_column, typed, typed_rows] = result.inputs.at(side);
  return nb::make_tuple(table.rows(), str_list(table.columns()), id_column ? nb::cast(*id_column) : nb::none());
}

nb::tuple text_of_column(const Table& table, std::size_t position) {
  if (position >= table.columns().size()) {
    throw nb::index_error();
  }
  const Filled<std::int64_t> offsets(table.rows() + 1);
  offsets.items[0] = 0;
  for (Row row = 0; row < table.rows(); ++row) {
    offsets.items[row + 1] = offsets.items[row] + std::ssize(table.cell(row, position));
  }
  const Filled<char> bytes(offsets.items.back());
  for (Row row = 0; row < table.rows(); ++row) {
    std::ranges::copy(table.cell(row, position), bytes.items.begin() + offsets.items[row]);
  }
  return nb::make_tuple(offsets.object, bytes.object);
}

nb::tuple typed_column(const engine::Result& result, std::size_t side, std::size_t position) {
  const engine::Result::Input& input = result.inputs.at(side);
  nb::list levels;
  for (std::size_t level = 0; position < input.typed.size() && level < input.typed[position].size(); ++level) {
    nb::list chunks;
    for (const ArrowChunk& chunk : input.typed[position][level]) {
      chunks.append(capsules_of(chunk));
    }
    levels.append(chunks);
  }
  const Filled<Row> rows(input.typed_rows.size());
  std::ranges::copy(input.typed_rows, rows.items.begin());
  return nb::make_tuple(levels, rows.object);
}

nb::object explanation_of(const engine::Result& result) {
  if (!result.explanation) {
    return nb::none();
  }
  const Filled<float> weights(result.explanation->weights.size());
  std::ranges::copy(result.explanation->weights, weights.items.begin());
  return nb::make_tuple(str_list(result.explanation->names), weights.object);
}

nb::list merged_columns(const engine::Result& result) {
  nb::list columns;
  if (!result.merged) {
    return columns;
  }
  const auto& [table, origins] = *result.merged;
  const std::size_t first_own = table.columns().size() - origins.size();
  for (std::size_t position = 0; position < table.columns().size(); ++position) {
    nb::object origin = nb::none();
    if (position >= first_own) {
      const auto& [positions, records] = origins[position - first_own];
      nb::list in_tables;
      for (const std::optional<std::size_t>& each : positions) {
        in_tables.append(each ? nb::cast(*each) : nb::none());
      }
      const Filled<Row> rows(records.size());
      std::ranges::copy(records, rows.items.begin());
      origin = nb::make_tuple(in_tables, rows.object);
    }
    columns.append(nb::make_tuple(to_str(table.columns()[position]), text_of_column(table, position), origin));
  }
  return columns;
}

nb::str evaluate(nb::handle pairs, nb::handle truth, nb::handle deduplication, nb::handle listener) {
  engine::EvaluationJob job;
  job.pairs = source_of(pairs);
  job.truth = source_of(truth);
  job.deduplication = deduplication.is_none() ? std::nullopt : std::optional<bool>(nb::bool_(deduplication));
  return to_str(attend_to(engine::evaluate, job, listener));
}

nb::str compare(nb::handle shared, nb::handle pipelines, nb::handle learning, nb::handle options, nb::handle program,
                nb::handle listener) {
  engine::ComparisonJob job;
  job.shared = job_of(shared);
  job.pipelines = texts_of(pipelines);
  job.learning = settings_of(learning);
  job.options = settings_of(options);
  job.report = job.shared.report;
  job.program = to_text(program);
  return to_str(attend_to(engine::compare, job, listener));
}

}  // namespace

void bind_jobs(nb::module_& module) {
  bind_outcome(module);
  nb::class_<engine::Result>(module, "Result")
      .def("pairs", pair_arrays)
      .def("plan", [](const engine::Result& result) { return to_str(result.plan); })
      .def("statistics", [](const engine::Result& result) { return to_str(result.statistics); })
      .def("shape", table_shape)
      .def("column", [](const engine::Result& result, std::size_t side,
                        std::size_t position) { return text_of_column(result.inputs.at(side).table, position); })
      .def("clusters",
           [](const engine::Result& result, std::size_t position) {
             if (!result.clusters) {
               throw nb::index_error();
             }
             return text_of_column(*result.clusters, position);
           })
      .def("changes",
           [](const engine::Result& result, std::size_t position) {
             if (!result.changes) {
               throw nb::index_error();
             }
             return text_of_column(*result.changes, position);
           })
      .def("whole_ids", [](const engine::Result& result) { return result.whole_ids; })
      .def("explanation", explanation_of)
      .def("merged", merged_columns)
      .def("tables", [](const engine::Result& result) { return result.inputs.size(); })
      .def("typed_column", typed_column);
  module.def("run", [](nb::handle job, nb::handle listener) { return attend_to(engine::run, job_of(job), listener); });
  module.def("evaluate", evaluate, nb::arg("pairs"), nb::arg("truth"), nb::arg("deduplication").none(),
             nb::arg("listener"));
  module.def("compare", compare);
  module.def("id_kind", [](nb::handle name) {
    constexpr std::array words{"none", "index", "possible", "sure"};
    return words.at(static_cast<std::size_t>(engine::id_kind(to_text(name))));
  });
}

}  // namespace shallowblocker::python
