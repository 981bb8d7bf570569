#include "job.hpp"

#include <algorithm>
#include <exception>

#include "config/yaml.hpp"
#include "documents.hpp"
#include "engine/run_files.hpp"
#include "formats/column_names.hpp"
#include "interruptible.hpp"
#include "loader/guard.hpp"
#include "mailbox.hpp"
#include "matches/matches.hpp"
#include "objective.hpp"
#include "report/run_page.hpp"
#include "run/phase_clock.hpp"
#include "run/saved_pipeline.hpp"
#include "shallowblocker/parallel.hpp"
#include "source.hpp"
#include "tables/table_data.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

nb::object optional_str(const std::optional<std::string>& text) {
  return text ? nb::object(to_str(*text)) : nb::none();
}

nb::list str_list(std::span<const std::string> texts) {
  nb::list list;
  for (const std::string& text : texts) {
    list.append(to_str(text));
  }
  return list;
}

/// What a Python objective raised goes on as it is, with its traceback.
void rethrow_python_cause(const PluginFailure& failure) {
  try {
    std::rethrow_if_nested(failure);
  } catch (const nb::python_error&) {
    throw;
  } catch (...) {  // NOLINT(bugprone-empty-catch): the failure itself says all there is.
  }
}

/// The objective and the listener are only borrowed: holding them would hide them from the garbage collector.
class Job {
 public:
  Job(nb::handle pipeline, nb::handle settings, nb::handle plugin_paths, nb::handle objective, nb::handle listener)
      : listener_(listener) {
    const Document document = document_of(pipeline, settings, plugin_paths);
    auto registry = std::make_shared<Registry>();
    if (!objective.is_none()) {
      add_objective(*registry, objective);
    }
    pipeline_ = check_pipeline(document, std::move(registry));
  }

  [[nodiscard]] nb::tuple pair_paths() const {
    return nb::make_tuple(optional_str(pipeline_.matches_path), optional_str(pipeline_.truth_path));
  }

  [[nodiscard]] nb::tuple wanted_columns(std::size_t side) const {
    const ReadOptions& options = pipeline_.inputs.at(side).options;
    return nb::make_tuple(optional_str(options.id), str_list(options.columns));
  }

  void require_fitting_labels(bool has_matches) const { pipeline_.require_fitting_labels(has_matches); }

  nb::tuple read_table(nb::handle given, nb::handle id) {
    const Source source(given);
    ReadOptions options = pipeline_.inputs.at(input_.tables.size()).options;
    if (!id.is_none()) {
      options.id = to_text(id);
    }
    if (!source.is_file()) {
      forget_path(input_.tables.empty() ? "a" : "b");
    }
    read([&] {
      const LoadedTable loaded = source.table(options);
      tell(*mailbox_, loaded.remarks);
      input_.tables.push_back(loaded.table);
    });
    const Table& table = input_.tables.back();
    const std::optional<std::size_t> id_column = table.data().id_column;
    return nb::make_tuple(table.rows(), str_list(table.columns()), id_column ? nb::cast(*id_column) : nb::none());
  }

  void read_matches(nb::handle given) { input_.matches = read_pairs(given); }
  void read_truth(nb::handle given) { input_.truth = read_pairs(given); }

  nb::tuple run(bool with_report) {
    // The runner only asks whether there is a path. The caller writes the page.
    pipeline_.report_path = with_report ? std::optional<std::string>("-") : std::nullopt;
    std::optional<std::string> page;
    RunResult result;
    try {
      attend([&](const std::atomic<bool>* cancel) {
        // Gives this thread a Python state for as long as it lives, for the objective's calls.
        const nb::gil_scoped_acquire with_state;
        const nb::gil_scoped_release released;
        result = run_pipeline(pipeline_, input_, mailbox_, cancel);
        if (with_report) {
          with_threads(pipeline_.threads, cancel, [&] { page = run_page(pipeline_, result, mailbox_->remarks()); });
        }
        result.workspace.reset();
      });
    } catch (const PluginFailure& failure) {
      rethrow_python_cause(failure);
      throw;
    }
    const Filled<Row> a(result.pairs.size());
    const Filled<Row> b(result.pairs.size());
    const Filled<float> scores(result.pairs.size());
    attend([&](const std::atomic<bool>* /*cancel*/) {
      std::ranges::transform(result.pairs, a.items.begin(), &Pair::a);
      std::ranges::transform(result.pairs, b.items.begin(), &Pair::b);
      std::ranges::transform(result.pairs, scores.items.begin(), &Pair::score);
    });
    return nb::make_tuple(a.object, b.object, scores.object,
                          to_str(saved_pipeline_text(*pipeline_.registry, result.saved, "-")),
                          to_str(result.statistics.to_json()), optional_str(page));
  }

  [[nodiscard]] nb::tuple column(std::size_t side, std::size_t position) const {
    const Table& table = input_.tables.at(side);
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

 private:
  void attend(const std::function<void(const std::atomic<bool>*)>& work) {
    run_interruptibly(work, [&] { mailbox_->deliver(listener_); });
  }

  void read(const std::function<void()>& work) {
    const Stopwatch stopwatch;
    attend([&](const std::atomic<bool>* cancel) { with_threads(pipeline_.threads, cancel, work); });
    input_.read_seconds += stopwatch.seconds();
  }

  Pairs read_pairs(nb::handle given) {
    const Source source(given);
    LoadedMatches loaded;
    read([&] {
      const Table* b = input_.tables.size() == 2 ? &input_.tables.back() : nullptr;
      loaded = find_matches(source.id_pairs(), input_.tables.at(0), b);
      tell(*mailbox_, loaded.remarks);
    });
    return std::move(loaded.pairs);
  }

  /// So that the saved plan names only files that the command can read.
  void forget_path(const std::string& side) {
    Value input = pipeline_.keys["input"];
    Value table = input[side];
    table.set("path", Value());
    const auto is_unset = [](const Value& value) { return value.is_null(); };
    const bool is_bare = std::ranges::all_of(table.items(), is_unset);
    input.set(side, table);
    bare_tables_ += is_bare ? 1 : 0;
    pipeline_.keys.set("input", bare_tables_ == pipeline_.inputs.size() ? Value() : input);
  }

  nb::handle listener_;
  std::shared_ptr<Mailbox> mailbox_ = std::make_shared<Mailbox>();
  Pipeline pipeline_;
  RunInput input_;
  std::size_t bare_tables_ = 0;  ///< In memory, and read with no option.
};

const char* id_kind(nb::handle name) {
  const IdName kind = id_name(trimmed(to_text(name)));
  if (kind >= IdName::record_id) {
    return "sure";
  }
  return kind == IdName::some_id ? "possible" : kind == IdName::index ? "index" : "none";
}

}  // namespace

void bind_job(nb::module_& module) {
  bind_outcome(module);
  module.def("id_kind", &id_kind);
  nb::class_<Job>(module, "Job")
      .def(nb::init<nb::handle, nb::handle, nb::handle, nb::handle, nb::handle>(), nb::arg("pipeline"),
           nb::arg("settings"), nb::arg("plugin_paths"), nb::arg("objective").none(), nb::arg("listener"))
      .def("pair_paths", &Job::pair_paths)
      .def("wanted_columns", &Job::wanted_columns)
      .def("require_fitting_labels", &Job::require_fitting_labels)
      .def("read_table", &Job::read_table, nb::arg("source"), nb::arg("id").none())
      .def("read_matches", &Job::read_matches)
      .def("read_truth", &Job::read_truth)
      .def("run", &Job::run)
      .def("column", &Job::column);
}

}  // namespace shallowblocker::python
