#include "read.hpp"

#include <arrow/array/array_primitive.h>
#include <arrow/c/bridge.h>
#include <arrow/io/file.h>
#include <arrow/ipc/reader.h>
#include <arrow/memory_pool.h>
#include <arrow/record_batch.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/metadata.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <utility>

#include "pandas_index.hpp"
#include "shallowblocker/parallel.hpp"
#include "status.hpp"

namespace shallowblocker::arrow_format {
namespace {

using Batch = std::shared_ptr<arrow::RecordBatch>;
using File = std::shared_ptr<arrow::io::RandomAccessFile>;

/// Refuses what a few bytes of a file can make Arrow allocate, on any of its threads.
class CappedPool final : public arrow::ProxyMemoryPool {
 public:
  // Arrow's default allocator reserves so much address space that it fails under `ulimit -v`.
  explicit CappedPool(std::size_t room)
      : ProxyMemoryPool(arrow::system_memory_pool()), room_(static_cast<std::int64_t>(room)) {}

  /// It is never destroyed, since arrays and Arrow's reads ahead outlive the reading of their file.
  static CappedPool* with_room(std::size_t bytes) {
    static std::mutex mutex;
    static auto* const pools = new std::deque<CappedPool>;
    const std::scoped_lock lock(mutex);
    return &pools->emplace_back(bytes);
  }

  arrow::Status Allocate(std::int64_t size, std::int64_t alignment, std::uint8_t** place) override {
    ARROW_RETURN_NOT_OK(require_room(size));
    return ProxyMemoryPool::Allocate(size, alignment, place);
  }
  arrow::Status Reallocate(std::int64_t old_size, std::int64_t size, std::int64_t alignment,
                           std::uint8_t** place) override {
    ARROW_RETURN_NOT_OK(require_room(size - old_size));
    return ProxyMemoryPool::Reallocate(old_size, size, alignment, place);
  }

 private:
  [[nodiscard]] arrow::Status require_room(std::int64_t size) const {
    return size > room_ - bytes_allocated() ? arrow::Status::OutOfMemory("past the cap") : arrow::Status::OK();
  }

  std::int64_t room_;
};

/// A file whose columns are known, and can be read apart.
struct OpenedFile {
  std::string description;
  std::shared_ptr<arrow::Schema> schema;
  std::function<std::int64_t()> count_rows;
  /// Gives a function that gives batches of these columns, and null at the end.
  std::function<std::function<Batch()>(const std::vector<int>&)> open;
};

void add_leaves(const parquet::arrow::SchemaField& field, std::vector<int>& leaves) {
  if (field.is_leaf()) {
    leaves.push_back(field.column_index);
  }
  for (const parquet::arrow::SchemaField& child : field.children) {
    add_leaves(child, leaves);
  }
}

/// Files that were joined end to end have only the last one's footer, which would be applied to the first one's data.
void refuse_joined_files(const File& file, std::int64_t start, std::string_view seam) {
  constexpr std::int64_t step = 1 << 20;
  for (const std::int64_t size = checked(file->GetSize()); start < size; start += step) {
    check_cancelled();
    if (std::string_view(*checked(file->ReadAt(start, std::min(step + std::ssize(seam), size - start)))).find(seam) !=
        std::string_view::npos) {
      throw InputError("several files have been joined end to end in it; put them in a folder, and name that");
    }
  }
}

/// Where the last column chunk ends.
std::int64_t end_of_data(const parquet::FileMetaData& metadata) {
  std::uint64_t end = 0;
  for (int group = 0; group < metadata.num_row_groups(); ++group) {
    const std::unique_ptr<parquet::RowGroupMetaData> chunks = metadata.RowGroup(group);
    if (chunks->num_columns() > 0) {
      const std::unique_ptr<parquet::ColumnChunkMetaData> last = chunks->ColumnChunk(chunks->num_columns() - 1);
      const std::uint64_t start =
          last->has_dictionary_page() ? last->dictionary_page_offset() : last->data_page_offset();
      end = std::max<std::uint64_t>(end, start + last->total_compressed_size());
    }
  }
  return static_cast<std::int64_t>(std::min<std::uint64_t>(end, INT64_MAX));
}

/// The batches of all the streams in a file, as a writer leaves that appends one each time it runs.
class Streams {
 public:
  Streams(const File& file, arrow::ipc::IpcReadOptions options)
      : size_(checked(file->GetSize())),
        bytes_(checked(arrow::io::RandomAccessFile::GetStream(file, 0, size_))),
        options_(std::move(options)),
        reader_(open()) {}

  [[nodiscard]] std::shared_ptr<arrow::Schema> schema() const { return reader_->schema(); }

  Batch next() {
    Batch batch = checked(reader_->Next());
    while (!batch && checked(bytes_->Tell()) < size_) {
      check_cancelled();
      const std::shared_ptr<arrow::Schema> before = schema();
      reader_ = open();
      if (!schema()->Equals(*before)) {
        throw InputError("it holds several Arrow streams whose columns differ; save each as a file of its own");
      }
      batch = checked(reader_->Next());
    }
    return batch;
  }

 private:
  [[nodiscard]] std::shared_ptr<arrow::RecordBatchReader> open() const {
    return checked(arrow::ipc::RecordBatchStreamReader::Open(bytes_, options_));
  }

  std::int64_t size_;
  std::shared_ptr<arrow::io::InputStream> bytes_;
  arrow::ipc::IpcReadOptions options_;
  std::shared_ptr<arrow::RecordBatchReader> reader_;
};

OpenedFile parquet_reader(const File& file, arrow::MemoryPool* pool) {
  parquet::ReaderProperties stored(pool);
  stored.set_page_checksum_verification(true);
  parquet::ArrowReaderProperties decoded(/*use_threads=*/false);
  decoded.set_pre_buffer(false);
  decoded.set_batch_size(1 << 15);
  // Spark's times. In nanoseconds, dates such as 9999-12-31 would overflow.
  decoded.set_coerce_int96_timestamp_unit(arrow::TimeUnit::MICRO);
  decoded.set_arrow_extensions_enabled(true);
  parquet::arrow::FileReaderBuilder builder;
  check(builder.Open(file, stored));
  const std::shared_ptr<parquet::arrow::FileReader> reader =
      checked(builder.memory_pool(pool)->properties(decoded)->Build());
  refuse_joined_files(file, end_of_data(*reader->parquet_reader()->metadata()), "PAR1PAR1");
  std::shared_ptr<arrow::Schema> schema;
  check(reader->GetSchema(&schema));
  const auto open = [reader](const std::vector<int>& columns) {
    std::vector<int> leaves;
    for (const int column : columns) {
      add_leaves(reader->manifest().schema_fields.at(column), leaves);
    }
    // One row group at a time, since Arrow cannot read a nested column of categories across them.
    return [reader, leaves, group = 0, batches = std::shared_ptr<arrow::RecordBatchReader>()]() mutable {
      Batch batch = batches ? checked(batches->Next()) : nullptr;
      while (!batch && group < reader->num_row_groups()) {
        batches = checked(reader->GetRecordBatchReader({group++}, leaves));
        batch = checked(batches->Next());
      }
      return batch;
    };
  };
  return {"Parquet", schema, [reader] { return reader->parquet_reader()->metadata()->num_rows(); }, open};
}

OpenedFile ipc_reader(const File& file, bool is_stream, arrow::MemoryPool* pool) {
  if (!is_stream) {
    refuse_joined_files(file, 0, "ARROW1ARROW1");
  }
  const auto open_all = [=](const std::vector<int>& columns) {
    arrow::ipc::IpcReadOptions options;
    options.memory_pool = pool;
    options.use_threads = false;
    options.included_fields = columns;
    if (is_stream) {
      const auto streams = std::make_shared<Streams>(file, options);
      return std::pair(streams->schema(), std::function<Batch()>([streams] { return streams->next(); }));
    }
    const auto reader = checked(arrow::ipc::RecordBatchFileReader::Open(file, options));
    return std::pair(reader->schema(), std::function<Batch()>([reader, next = 0]() mutable {
                       return next < reader->num_record_batches() ? checked(reader->ReadRecordBatch(next++)) : nullptr;
                     }));
  };
  const std::shared_ptr<arrow::Schema> schema = open_all({}).first;
  const auto count_rows = [=] {
    std::uint64_t rows = 0;
    const auto next = open_all(std::vector<int>(std::min(schema->num_fields(), 1), 0)).second;
    while (const Batch batch = next()) {
      rows += static_cast<std::uint64_t>(batch->num_rows());
    }
    return static_cast<std::int64_t>(rows);
  };
  return {"Arrow", schema, count_rows, [=](const std::vector<int>& columns) { return open_all(columns).second; }};
}

std::shared_ptr<arrow::Array> range_values(const PandasIndex::Range& range, std::uint64_t first, std::int64_t count,
                                           arrow::MemoryPool* pool) {
  if (static_cast<std::uint64_t>(count) > std::min<std::uint64_t>(range.count - first, INT32_MAX)) {
    throw InputError("it has more rows than it says");
  }
  const std::shared_ptr<arrow::Buffer> buffer = checked(arrow::AllocateBuffer(count * 8, pool));
  for (std::uint64_t row = first; std::uint64_t & value : buffer->mutable_span_as<std::uint64_t>()) {
    value = static_cast<std::uint64_t>(range.start) + row++ * static_cast<std::uint64_t>(range.step);
  }
  return std::make_shared<arrow::Int64Array>(count, buffer);
}

void send(const OpenedFile& reader, TableSink& sink, arrow::MemoryPool* pool) {
  sink.describe(reader.description);
  PandasIndex index(*reader.schema);
  const auto is_range = [](const PandasIndex::Level& level) { return level.range.has_value(); };
  const std::int64_t rows = std::ranges::any_of(index.levels, is_range) ? reader.count_rows() : 0;
  // Arrow keeps the metadata when it filters or splits a table.
  const auto is_stale = [&](const PandasIndex::Level& level) {
    return level.range && std::cmp_not_equal(level.range->count, rows);
  };
  std::erase_if(index.levels, [&](const PandasIndex::Level& level) { return is_stale(level) && level.name.empty(); });

  // The ranges count as further columns.
  std::vector<std::string> names = reader.schema->field_names();
  const std::size_t stored = names.size();
  std::vector<std::size_t> positions;
  for (PandasIndex::Level& level : index.levels) {
    if (level.range) {
      level.position = names.size();
      names.emplace_back();
    }
    names[level.position] = level.name;
    positions.push_back(level.position);
  }
  const std::vector<std::size_t> chosen = sink.choose(names, positions);
  const std::vector<int> columns(chosen.begin(), std::ranges::lower_bound(chosen, stored));
  std::vector<PandasIndex::Range> ranges;
  for (const PandasIndex::Level& level : index.levels) {
    if (!level.range || !std::ranges::binary_search(chosen, level.position)) {
      continue;
    }
    if (is_stale(level)) {
      throw InputError(fmt::format(
          "the index '{}' is lost, since the file's metadata gives it {} values for {} rows; write the file with the "
          "index as a column, name another column with --id, or number the rows with --id none",
          level.name, level.range->count, rows));
    }
    ranges.push_back(*level.range);
  }

  std::uint64_t sent = 0;
  const auto send_batch = [&](Batch batch) {
    check_cancelled();
    check(batch->ValidateFull());
    if (columns.empty()) {  // To Arrow's reader, no columns are all.
      batch = checked(batch->SelectColumns({}));
    }
    for (const PandasIndex::Range& range : ranges) {
      batch =
          checked(batch->AddColumn(batch->num_columns(), "index", range_values(range, sent, batch->num_rows(), pool)));
    }
    sent += batch->num_rows();
    ArrowSchema type{};
    ArrowArray values{};
    check(arrow::ExportRecordBatch(*batch, &values, &type));
    sink.add_batch(type, values);
  };
  const std::function<Batch()> next = reader.open(columns);
  while (const Batch batch = next()) {
    send_batch(batch);
  }
  if (sent == 0) {  // The types are still wanted.
    arrow::FieldVector fields;
    for (const int column : columns) {
      fields.push_back(reader.schema->field(column));
    }
    send_batch(checked(arrow::RecordBatch::MakeEmpty(arrow::schema(fields), pool)));
  }
}

}  // namespace

void read_table(const TableFile& file, TableSink& sink) {
  arrow::MemoryPool* const pool = CappedPool::with_room(file.most_memory);
  const File opened = checked(arrow::io::ReadableFile::Open(fcntl(file.descriptor, F_DUPFD_CLOEXEC, 0), pool));
  const std::string mark = checked(opened->ReadAt(0, 4))->ToString();
  try {
    const bool is_stream = mark == "\xff\xff\xff\xff";
    send(is_stream || mark == "ARRO" ? ipc_reader(opened, is_stream, pool) : parquet_reader(opened, pool), sink, pool);
  } catch (const parquet::ParquetException& error) {
    check(arrow::Status::IOError(error.what()));
  }
}

}  // namespace shallowblocker::arrow_format
