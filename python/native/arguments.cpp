#include "arguments.hpp"

#include "columns.hpp"
#include "objective.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

engine::InMemory content_of(nb::handle input, const engine::Wanted& wanted) {
  const nb::gil_scoped_acquire acquired;
  const nb::object given = input.attr("cells")(optional_str(wanted.id), str_list(wanted.columns));
  // The last to hold the buffers is a thread without the GIL.
  const std::shared_ptr<const Columns> columns(new Columns(given[0]), [](const Columns* ended) {
    const nb::gil_scoped_acquire to_release;
    delete ended;
  });
  engine::InMemory content{{columns->views().begin(), columns->views().end()}, optional_text(given[1]), columns};
  for (const nb::handle position : input.attr("whole_numbers")()) {
    content.whole_numbers.push_back(nb::cast<std::size_t>(position));
  }
  return content;
}

std::optional<engine::Source> optional_source(nb::handle input) {
  return input.is_none() ? std::nullopt : std::optional(source_of(input));
}

}  // namespace

std::optional<std::string> optional_text(nb::handle text) {
  return text.is_none() ? std::nullopt : std::optional(to_text(text));
}

std::vector<std::string> texts_of(nb::handle strings) {
  std::vector<std::string> texts;
  for (const nb::handle each : strings) {
    texts.push_back(to_text(each));
  }
  return texts;
}

std::vector<engine::Setting> settings_of(nb::handle settings) {
  std::vector<engine::Setting> found;
  for (const nb::handle setting : settings) {
    found.push_back({to_text(setting[0]), to_value(setting[1], {to_text(setting[2])})});
  }
  return found;
}

engine::Source source_of(nb::handle input) {
  engine::Source source{to_text(input.attr("name"))};
  if (!input.attr("content").is_none()) {
    source.content = [input](const engine::Wanted& wanted) { return content_of(input, wanted); };
  }
  if (const nb::object vectors = input.attr("vectors"); !vectors.is_none()) {
    const auto values = nb::cast<nb::bytes>(vectors[1]);
    source.vectors = {to_text(vectors[0]),
                      {static_cast<const float*>(values.data()), values.size() / sizeof(float)},
                      nb::cast<std::size_t>(vectors[2])};
  }
  return source;
}

std::vector<engine::Source> sources_of(nb::handle inputs) {
  std::vector<engine::Source> sources;
  for (const nb::handle input : inputs) {
    sources.push_back(source_of(input));
  }
  return sources;
}

engine::Job job_of(nb::handle pipeline, nb::handle settings, nb::handle plugin_paths) {
  engine::Job job;
  if (nb::isinstance<nb::dict>(pipeline)) {
    job.pipeline = to_value(pipeline, {"pipeline"});
  } else if (const std::string text = to_text(pipeline); text.find('\n') == std::string::npos) {
    job.pipeline = text;
  } else {
    job.pipeline = engine::PipelineText{text};
  }
  job.settings = settings_of(settings);
  for (const nb::handle folder : plugin_paths) {
    job.plugin_paths.push_back(to_value(folder, {"plugin_paths"}));
  }
  return job;
}

engine::Job job_of(nb::handle given) {
  engine::Job job = job_of(given.attr("pipeline"), given.attr("settings"), given.attr("plugin_paths"));
  job.tables = sources_of(given.attr("tables"));
  job.assignments = texts_of(given.attr("assignments"));
  job.matches = optional_source(given.attr("matches"));
  job.answers = sources_of(given.attr("answers"));
  job.truth = optional_source(given.attr("truth"));
  job.previous_clusters = optional_source(given.attr("previous_clusters"));
  if (const nb::object objective = given.attr("objective"); !objective.is_none()) {
    job.plugins.push_back(function_objective(objective));
  }
  job.report = optional_text(given.attr("report"));
  job.review = optional_text(given.attr("review"));
  job.merged = nb::cast<bool>(given.attr("merged"));
  const nb::object entities = given.attr("entities");
  const auto if_wanted = [&](const char* table) {
    return nb::cast<bool>(entities.attr(table)) ? std::optional<std::string>(table) : std::nullopt;
  };
  job.entities = {.clusters = if_wanted("clusters"),
                  .changes = if_wanted("changes"),
                  .merged = if_wanted("merged"),
                  .review = optional_text(entities.attr("review")),
                  .only = optional_text(entities.attr("only")),
                  .may_refresh = nb::cast<bool>(entities.attr("may_refresh"))};
  if (const nb::object size = entities.attr("review_size"); !size.is_none()) {
    job.entities.review_size = to_value(size, {"review_size"});
  }
  job.in_memory = true;
  job.all_columns = nb::cast<bool>(given.attr("all_columns"));
  return job;
}

}  // namespace shallowblocker::python
