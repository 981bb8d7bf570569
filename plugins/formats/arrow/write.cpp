#include "write.hpp"

#include <arrow/array/array_dict.h>
#include <arrow/array/array_primitive.h>
#include <arrow/array/concatenate.h>
#include <arrow/c/bridge.h>
#include <arrow/compute/api_vector.h>
#include <arrow/compute/cast.h>
#include <arrow/compute/exec.h>
#include <arrow/io/interfaces.h>
#include <arrow/ipc/writer.h>
#include <arrow/memory_pool.h>
#include <arrow/record_batch.h>
#include <parquet/arrow/writer.h>

#include <algorithm>

#include "shallowblocker/parallel.hpp"
#include "status.hpp"

namespace shallowblocker::arrow_format {
namespace {

using Array = std::shared_ptr<arrow::Array>;

/// Arrow writes many small pieces, which are passed on as few large ones.
class Emitter final : public arrow::io::OutputStream {
 public:
  explicit Emitter(const std::function<void(std::string_view)>& emit) : emit_(emit) {}

  using OutputStream::Write;
  arrow::Status Write(const void* bytes, std::int64_t size) override {
    waiting_.append(static_cast<const char*>(bytes), size);
    position_ += size;
    return arrow::Status::OK();
  }
  [[nodiscard]] arrow::Result<std::int64_t> Tell() const override { return position_; }
  arrow::Status Close() override { return arrow::Status::OK(); }
  [[nodiscard]] bool closed() const override { return false; }

  /// Not from Write(), so that no exception crosses Arrow, and so that a writer that is abandoned adds no footer.
  void pass_on() {
    emit_(waiting_);
    waiting_.clear();
  }

 private:
  const std::function<void(std::string_view)>& emit_;
  std::string waiting_;
  std::int64_t position_ = 0;
};

/// Arrow cannot pick from views, and a file cannot have several dictionaries for a column.
std::shared_ptr<arrow::DataType> plain_type(const std::shared_ptr<arrow::DataType>& type) {
  if (type->id() == arrow::Type::DICTIONARY) {
    return plain_type(static_cast<const arrow::DictionaryType&>(*type).value_type());
  }
  const auto is_any = [&](auto... ids) { return ((type->id() == ids) || ...); };
  return is_any(arrow::Type::STRING, arrow::Type::STRING_VIEW)   ? arrow::large_utf8()
         : is_any(arrow::Type::BINARY, arrow::Type::BINARY_VIEW) ? arrow::large_binary()
                                                                 : type;
}

Array whole_column(const TypedColumn& column, arrow::compute::ExecContext& context) {
  arrow::ArrayVector chunks;
  for (const ArrowChunk& chunk : column) {
    ArrowSchema type{};
    ArrowArray values{};
    chunk.lend(type, values);
    Array array = checked(arrow::ImportArray(&values, &type));
    if (array->type_id() == arrow::Type::DICTIONARY) {
      const auto& coded = static_cast<const arrow::DictionaryArray&>(*array);
      const Array words = checked(arrow::compute::Cast(*coded.dictionary(), plain_type(array->type()),
                                                       arrow::compute::CastOptions(), &context));
      array = checked(arrow::compute::Take(*words, *coded.indices(), arrow::compute::TakeOptions(), &context));
    }
    chunks.push_back(
        checked(arrow::compute::Cast(*array, plain_type(array->type()), arrow::compute::CastOptions(), &context)));
  }
  return chunks.size() == 1 ? chunks[0] : checked(arrow::Concatenate(chunks, context.memory_pool()));
}

}  // namespace

void write_table(const OutputTable& table, const std::function<void(std::string_view)>& emit) {
  constexpr std::size_t batch_rows = std::size_t{1} << 17U;
  arrow::MemoryPool* const pool = arrow::system_memory_pool();
  arrow::compute::ExecContext context(pool);
  context.set_use_threads(false);
  arrow::ArrayVector values;
  arrow::FieldVector fields;
  for (const OutputColumn& column : table.columns) {
    fields.push_back(arrow::field(column.name, values.emplace_back(whole_column(column.values, context))->type()));
  }
  const std::shared_ptr<arrow::Schema> schema = arrow::schema(fields);
  const auto stream = std::make_shared<Emitter>(emit);

  const auto write_all = [&](auto& writer) {
    for (std::size_t first = 0; first < table.rows; first += batch_rows) {
      check_cancelled();
      const auto rows = static_cast<std::int64_t>(std::min(batch_rows, table.rows - first));
      arrow::ArrayVector picked;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (const auto& picks = table.columns[i].picks) {
          const arrow::UInt32Array positions(rows, arrow::Buffer::Wrap(picks->data() + first, rows));
          picked.push_back(
              checked(arrow::compute::Take(*values[i], positions, arrow::compute::TakeOptions(), &context)));
        } else {
          picked.push_back(values[i]->Slice(static_cast<std::int64_t>(first), rows));
        }
      }
      check(writer.WriteRecordBatch(*arrow::RecordBatch::Make(schema, rows, picked)));
      stream->pass_on();
    }
    check(writer.Close());
    stream->pass_on();
  };
  if (table.extension == "parquet") {
    const auto stored =
        parquet::WriterProperties::Builder().memory_pool(pool)->compression(arrow::Compression::SNAPPY)->build();
    const auto typed = parquet::ArrowWriterProperties::Builder().store_schema()->build();
    write_all(*checked(parquet::arrow::FileWriter::Open(*schema, pool, stream, stored, typed)));
  } else {
    arrow::ipc::IpcWriteOptions options;
    options.memory_pool = pool;
    options.use_threads = false;
    write_all(*checked(arrow::ipc::MakeFileWriter(stream, schema, options)));
  }
}

}  // namespace shallowblocker::arrow_format
