#include "engine/compare/wire.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <optional>
#include <sstream>
#include <system_error>

#include "files/memory_file.hpp"

template <typename T>
struct nlohmann::adl_serializer<std::optional<T>> {
  static void to_json(json& tree, const std::optional<T>& item) { tree = item ? json(*item) : json(); }
  static void from_json(const json& tree, std::optional<T>& item) {
    item = tree.is_null() ? std::nullopt : std::optional(tree.get<T>());
  }
};

namespace shallowblocker {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Location, source, line, column)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Message, level, text)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(CurvePoint, k, pairs, found)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Trial, status, message, warnings, supervised, rows_a, rows_b, true_matches, threads,
                                   pairs, found, curve, reran, seconds, peak_memory_mb)

static void to_json(nlohmann::json& tree, const Value& value) {
  tree["at"] = value.location();
  if (value.type() == Value::Type::scalar) {
    tree["text"] = value.as_text();
  } else if (value.type() == Value::Type::list) {
    tree["list"] = value.items();
  } else if (value.type() == Value::Type::map) {
    tree["keys"] = value.keys();
    tree["values"] = value.items();
  }
}

static void from_json(const nlohmann::json& tree, Value& value) {
  if (tree.contains("text")) {
    value = Value::text(tree.at("text").get<std::string>());
  } else if (tree.contains("list")) {
    value = Value::list(tree.at("list").get<std::vector<Value>>());
  } else if (tree.contains("keys")) {
    value = Value::map();
    for (std::size_t i = 0; i < tree.at("keys").size(); ++i) {
      value.set(tree.at("keys").at(i).get<Value>(), tree.at("values").at(i).get<Value>());
    }
  }
  value.locate(tree.at("at").get<Location>());
}

}  // namespace shallowblocker

namespace shallowblocker::engine {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Setting, key, value)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TableSetting, side, setting)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Job, assignments, settings, table_settings, plugin_paths)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Task, job, learning, wants_curve, copies)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Answer, trial, decided, bad_input, input)

namespace {

using Tree = nlohmann::json;

void write_tree(int file, const Tree& tree) {
  std::string bytes;
  Tree::to_cbor(tree, bytes);
  write_all(file, bytes);
}

/// Appends the bytes where 64-bit numbers can be read, and returns their start and size.
Tree put_cells(int file, std::string_view bytes) {
  const auto start = static_cast<std::size_t>(lseek(file, 0, SEEK_END));
  write_all(file, bytes);
  write_all(file, std::string((0 - bytes.size()) % sizeof(std::int64_t), '\0'));
  return {start, bytes.size()};
}

Tree source_tree(const Source& source, const Wanted& wanted, int cells_file) {
  Tree tree{{"name", source.name}};
  if (source.content) {
    const InMemory content = source.content(wanted);
    tree["id"] = content.id;
    tree["columns"] = Tree::array();
    for (const ColumnView& column : content.columns) {
      const std::string_view offsets(reinterpret_cast<const char*>(column.offsets.data()), column.offsets.size_bytes());
      tree["columns"].push_back({{"name", column.name},
                                 {"bytes", put_cells(cells_file, column.bytes)},
                                 {"offsets", put_cells(cells_file, offsets)}});
    }
  }
  return tree;
}

Source source_in(const Tree& tree, std::string_view cells) {
  Source source{tree.at("name").get<std::string>()};
  if (tree.contains("columns")) {
    const auto cells_at = [&](const Tree& place) {
      return cells.substr(place.at(0).get<std::size_t>(), place.at(1).get<std::size_t>());
    };
    InMemory content;
    tree.at("id").get_to(content.id);
    for (const Tree& column : tree.at("columns")) {
      const std::string_view offsets = cells_at(column.at("offsets"));
      content.columns.push_back(
          {column.at("name").get<std::string>(),
           cells_at(column.at("bytes")),
           {reinterpret_cast<const std::int64_t*>(offsets.data()), offsets.size() / sizeof(std::int64_t)}});
    }
    source.content = [content](const Wanted& /*wanted*/) { return content; };
  }
  return source;
}

std::string_view mapped_cells(int file) {
  const auto size = static_cast<std::size_t>(lseek(file, 0, SEEK_END));
  const void* bytes = size == 0 ? "" : mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
  if (bytes == MAP_FAILED) {
    throw std::system_error(errno, std::generic_category(), "cannot read the tables of this process");
  }
  return {static_cast<const char*>(bytes), size};
}

}  // namespace

void write_task(int file, int cells_file, const Task& task, const std::vector<Wanted>& wanted) {
  Tree tree = task;
  for (std::size_t i = 0; i < task.job.tables.size(); ++i) {
    tree["tables"].push_back(source_tree(task.job.tables[i], wanted.at(i), cells_file));
  }
  if (task.job.matches) {
    tree["matches"] = source_tree(*task.job.matches, {}, cells_file);
  }
  if (task.job.truth) {
    tree["truth"] = source_tree(*task.job.truth, {}, cells_file);
  }
  write_tree(file, tree);
}

Task read_task(std::string_view bytes, int cells_file) {
  Tree tree = Tree::from_cbor(bytes);
  const std::string_view cells = mapped_cells(cells_file);
  Task task = tree.get<Task>();
  for (const Tree& table : tree["tables"]) {
    task.job.tables.push_back(source_in(table, cells));
  }
  if (tree.contains("matches")) {
    task.job.matches = source_in(tree["matches"], cells);
  }
  if (tree.contains("truth")) {
    task.job.truth = source_in(tree["truth"], cells);
  }
  return task;
}

void write_answer(int file, const Answer& answer) { write_tree(file, answer); }

Answer read_answer(std::string_view bytes) {
  std::istringstream stream{std::string(bytes)};
  for (Answer answer;;) {
    const Tree next = Tree::from_cbor(stream, /*strict=*/false, /*allow_exceptions=*/false);
    if (next.is_discarded()) {
      return answer;
    }
    next.get_to(answer);
  }
}

}  // namespace shallowblocker::engine
