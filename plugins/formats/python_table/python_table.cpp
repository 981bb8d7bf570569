#include "python_table.hpp"

#include <arrow/buffer.h>
#include <arrow/c/bridge.h>
#include <arrow/io/memory.h>
#include <arrow/ipc/reader.h>
#include <arrow/record_batch.h>

#include <new>
#include <nlohmann/json.hpp>
#include <system_error>
#include <utility>

#include "processes/python_process.hpp"

namespace shallowblocker::python_table {
namespace {

using Json = nlohmann::json;

template <typename T>
T valid(arrow::Result<T> result) {
  if (!result.ok()) {
    throw InputError(result.status().message());
  }
  return std::move(result).ValueUnsafe();
}

/// As numbers, since a path need not be UTF-8.
Json bytes_of(const std::optional<std::string>& text) {
  return text ? Json(std::vector<std::uint8_t>(text->begin(), text->end())) : Json();
}

class Conversation {
 public:
  Conversation(const std::string& script, int file) try
      : process_(script, {}, file < 0 ? std::nullopt : std::optional(file)) {
  } catch (const std::system_error& error) {
    throw InputError("it needs Python, which SHALLOWBLOCKER_PYTHON can name; " + processes::interpreter() + ": " +
                     error.code().message());
  }

  /// If the process has ended, the next answer says why.
  void say(const Json& message) const { std::ignore = process_.send(message.dump() + '\n'); }

  Json answer() {
    while (unread_.find('\n') == std::string::npos) {
      read_more();
    }
    Json message = Json::parse(take(unread_.find('\n') + 1));
    if (message.contains("error")) {
      throw InputError(message["error"].get<std::string>());
    }
    if (message.contains("out_of_memory")) {
      throw std::bad_alloc();
    }
    return message;
  }

  std::string take(std::size_t size) {
    unread_.reserve(size + (1U << 17U));
    while (unread_.size() < size) {
      read_more();
    }
    std::string taken = std::exchange(unread_, unread_.substr(size));
    taken.resize(size);
    return taken;
  }

 private:
  void read_more() {
    if (!process_.read_more(unread_)) {
      const std::string errors = process_.errors();
      if (errors.find("bad_alloc") != std::string::npos || errors.find("MemoryError") != std::string::npos) {
        throw std::bad_alloc();
      }
      throw InputError(errors.empty() ? "its Python process was killed" : errors.substr(errors.rfind('\n') + 1));
    }
  }

  processes::PythonProcess process_;
  std::string unread_;
};

/// Each column comes as a stream of its own, so that keeping one does not keep them all.
void pass_on_batch(Conversation& conversation, const Json& message, TableSink& sink) {
  arrow::ipc::IpcReadOptions options;
  options.use_threads = false;
  options.memory_pool = arrow::system_memory_pool();
  arrow::FieldVector fields;
  arrow::ArrayVector columns;
  for (const std::size_t size : message["sizes"]) {
    const auto bytes = std::make_shared<arrow::io::BufferReader>(arrow::Buffer::FromString(conversation.take(size)));
    const auto column = valid(valid(arrow::ipc::RecordBatchStreamReader::Open(bytes, options))->Next());
    fields.push_back(column->schema()->field(0));
    columns.push_back(column->column(0));
  }
  ArrowSchema type{};
  ArrowArray values{};
  const auto batch = arrow::RecordBatch::Make(arrow::schema(fields), message["rows"], columns);
  if (const arrow::Status status = arrow::ExportRecordBatch(*batch, &values, &type); !status.ok()) {
    throw InputError(status.message());
  }
  sink.add_batch(type, values);
}

}  // namespace

void read(const std::string& script, const TableFile& file, TableSink& sink) {
  Conversation conversation(script, file.descriptor);
  // Not as arguments, which other users of the machine can see.
  conversation.say({{"most_memory", file.most_memory},
                    {"path", bytes_of(file.path)},
                    {"part", bytes_of(file.part)},
                    {"table", bytes_of(file.table)},
                    {"query", bytes_of(file.query)}});
  const Json table = conversation.answer();
  sink.describe(table["description"]);
  if (!table["key"].is_null()) {
    sink.name_key(table["key"]);
  }
  conversation.say(sink.choose(table["names"], {}));
  for (Json message = conversation.answer(); !message.contains("end"); message = conversation.answer()) {
    pass_on_batch(conversation, message, sink);
  }
}

}  // namespace shallowblocker::python_table
