// Both ends are the same build, so the layout is free: 64-bit numbers, and texts after their lengths, padded to whole
// numbers. One function for each type both writes and reads it, so the two cannot drift apart.

#include "engine/compare/task.hpp"

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "files/memory_file.hpp"

namespace shallowblocker::engine {
namespace {

class Channel {
 public:
  explicit Channel(int file) : file_(file) {}
  explicit Channel(std::string_view bytes) : unread_(bytes) {}

  void pass(Task& task, const std::vector<Wanted>& wanted) {
    Job& job = task.job;
    job.tables.resize(number(job.tables.size()));
    for (std::size_t i = 0; i < job.tables.size(); ++i) {
      pass(job.tables[i], reading() ? Wanted() : wanted.at(i));
    }
    all(job.assignments, job.settings, job.table_settings, job.matches, job.truth, job.plugin_paths, task.learning,
        task.wants_curve);
    std::vector<std::pair<std::string, int>> copies(task.copies.begin(), task.copies.end());
    pass(copies);
    task.copies = {copies.begin(), copies.end()};
  }

 private:
  [[nodiscard]] bool reading() const { return file_ < 0; }

  /// Each of these two writes its argument, or ignores it and reads. It returns what passed.
  std::string_view bytes(std::string_view given, std::size_t size) {
    const std::size_t padding = (0 - size) % sizeof(std::uint64_t);
    if (!reading()) {
      write_all(file_, given);
      write_all(file_, std::string(padding, '\0'));
      return given;
    }
    if (size + padding > unread_.size()) {
      throw std::runtime_error("the task of this process is cut short");
    }
    return std::exchange(unread_, unread_.substr(size + padding)).substr(0, size);
  }
  std::uint64_t number(std::uint64_t given) {
    std::memmove(&given, bytes({reinterpret_cast<const char*>(&given), sizeof given}, sizeof given).data(),
                 sizeof given);
    return given;
  }

  template <typename... Parts>
  void all(Parts&... parts) {
    (pass(parts), ...);
  }
  template <typename T>
  requires std::is_scalar_v<T>
  void pass(T& value) { value = static_cast<T>(number(static_cast<std::uint64_t>(value))); }
  template <typename T>
  void pass(std::vector<T>& items) {
    items.resize(number(items.size()));
    for (T& item : items) {
      pass(item);
    }
  }
  template <typename T>
  void pass(std::optional<T>& item) {
    if (number(item ? 1 : 0) != 0) {
      pass(item ? *item : item.emplace());
    }
  }
  void pass(std::string_view& text) { text = bytes(text, number(text.size())); }
  void pass(std::string& text) { text = std::string(bytes(text, number(text.size()))); }
  void pass(std::pair<std::string, int>& copy) { all(copy.first, copy.second); }
  void pass(Setting& setting) { all(setting.key, setting.value); }
  void pass(TableSetting& setting) { all(setting.side, setting.setting); }

  void pass(Value& value) {
    Value::Type type = value.type();
    Location where = value.location();
    all(type, where.source, where.line, where.column);
    std::string text = value.type() == Value::Type::scalar ? value.as_text() : "";
    std::vector<Value> keys = value.type() == Value::Type::map ? value.keys() : std::vector<Value>();
    std::vector<Value> items = value.type() >= Value::Type::list ? value.items() : std::vector<Value>();
    all(text, keys, items);
    value = type == Value::Type::scalar ? Value::text(text)
            : type == Value::Type::list ? Value::list(items)
            : type == Value::Type::map  ? Value::map()
                                        : Value();
    for (std::size_t i = 0; i < keys.size(); ++i) {
      value.set(keys[i], items[i]);
    }
    value.locate(where);
  }

  void pass(ColumnView& column) {
    std::string_view offsets(reinterpret_cast<const char*>(column.offsets.data()), column.offsets.size_bytes());
    all(column.name, column.bytes, offsets);
    column.offsets = {reinterpret_cast<const std::int64_t*>(offsets.data()), offsets.size() / sizeof(std::int64_t)};
  }

  void pass(Source& source, const Wanted& wanted = {}) {
    pass(source.name);
    if (number(source.content ? 1 : 0) == 0) {
      return;
    }
    InMemory content = reading() ? InMemory() : source.content(wanted);
    all(content.columns, content.id);
    if (reading()) {
      source.content = [content](const Wanted& /*wanted*/) { return content; };
    }
  }

  int file_ = -1;
  std::string_view unread_;
};

}  // namespace

void write_task(int file, const Task& task, const std::vector<Wanted>& wanted) {
  Task copy = task;
  Channel(file).pass(copy, wanted);
}

Task read_task(std::string_view bytes) {
  Task task;
  Channel(bytes).pass(task, {});
  return task;
}

}  // namespace shallowblocker::engine
