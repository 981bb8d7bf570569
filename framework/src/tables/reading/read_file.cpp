#include "tables/reading/read_file.hpp"

#include <new>
#include <stdexcept>
#include <utility>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "files/file_names.hpp"
#include "files/source.hpp"
#include "loader/formats.hpp"
#include "loader/guard.hpp"
#include "tables/reading/foreign_formats.hpp"
#include "tables/reading/sheet_rows.hpp"
#include "tables/reading/typed_batches.hpp"
#include "tables/reading/unpack.hpp"

namespace shallowblocker {
namespace {

using namespace std::string_view_literals;

/// The shipped formats are known by their content, so that none is loaded to be asked.
std::optional<std::string> format_of(InputFile& file, const std::string& extension, const Registry& registry) {
  if (auto named = format_named_as(registry, extension)) {
    return named;
  }
  const std::string head = file.head();
  if (head.starts_with("PAR1\x15") || (head.starts_with("PAR1") && head.find('\0') != std::string::npos)) {
    return "parquet";
  }
  if (head.starts_with("ARROW1\0"sv) || head.starts_with("\xff\xff\xff\xff")) {
    return "arrow";
  }
  const bool is_workbook =
      head.starts_with("\xd0\xcf\x11\xe0") || (head.starts_with("PK") && is_zipped_workbook(file.name(), file.bytes()));
  return is_workbook ? std::optional("workbook") : std::nullopt;
}

class GridSink final : public TableSink {
 public:
  GridSink(FileGrid& file, const Needs& needs, Allowance& allowance)
      : file_(file), needs_(needs), allowance_(allowance), rows_(allowance) {}

  std::vector<std::size_t> choose(const std::vector<std::string>& names,
                                  const std::vector<std::size_t>& index) override {
    if (batches_) {
      throw std::logic_error("it named its columns twice");
    }
    return callbacks_.from_plugin(
        [&] { return batches_.emplace(file_, plan_columns(names, index, needs_), allowance_).wanted(); });
  }
  void add_batch(ArrowSchema& type, ArrowArray& batch) override {
    if (!batches_) {
      throw std::logic_error("it gave a batch before it named its columns");
    }
    callbacks_.from_plugin([&] { batches_->add(type, batch); });
  }
  void add_row(std::span<const SheetCell> cells) override {
    callbacks_.from_plugin([&] { rows_.add(cells); });
  }
  void may_lack_zeros() override { rows_.may_lack_zeros(); }
  void describe(const std::string& description) override { file_.grid.description = printable(description); }
  void warn(const std::string& message) override {
    file_.grid.remarks.warn(file_.grid.name + ": " + printable(message));
  }

  void read(const Format& format, const TableFile& source, const ReadOptions& options) {
    try {
      callbacks_.into_plugin([&] { format.read(source, *this); });
    } catch (const Refusal& error) {
      throw InputError({file_.grid.name}, "cannot be read: " + printable(trimmed(error.what())));
    }
    if (batches_) {
      file_.grid.number_rows();
    } else {
      rows_.finish(file_, options, needs_.content);
    }
  }

 private:
  FileGrid& file_;
  const Needs& needs_;
  Allowance& allowance_;
  Callbacks callbacks_;
  std::optional<TypedBatches> batches_;
  SheetRows rows_;
};

FileGrid read_with_plugin(InputFile& file, const Value& name, const ReadOptions& options, const Needs& needs,
                          Registry& registry, Allowance& allowance) {
  const std::shared_ptr<const Format> format = load_format(registry, name);
  FileGrid read;
  read.format = read.grid.description = name.as_text();
  read.grid.name = file.name();
  const int descriptor = file.descriptor();
  const std::size_t room = allowance.room();
  try {
    GridSink(read, needs, allowance).read(*format, {descriptor, file.size(), options.sheet, room}, options);
  } catch (const std::bad_alloc&) {
    allowance.refuse(room);
  }
  return read;
}

}  // namespace

std::optional<FileGrid> read_file(const std::string& path, bool is_part, const ReadOptions& options, const Needs& needs,
                                  Registry& registry, Allowance& allowance) {
  InputFile file(path);
  const std::string& name = file.name();
  allowance.begin_file(name, file.size());
  std::string extension = extension_of(name);
  std::optional<std::string> format = format_of(file, extension, registry);
  const bool is_unpacked = !format && is_packed(file.head());
  if (is_unpacked) {
    Buffer<char> bytes = file.take();
    extension = extension_of(unpack(name, bytes));
    allowance.spend(bytes.size());
    file.replace(std::move(bytes));
    format = format_of(file, extension, registry);
  }
  if (is_part && file.size() == 0) {
    return std::nullopt;
  }
  if (format || !options.plugin.is_null()) {
    const Value plugin = options.plugin.is_null() ? Value::text(*format).locate({name}) : options.plugin;
    return read_with_plugin(file, plugin, options, needs, registry, allowance);
  }

  refuse_foreign_bytes(name, file.head());  // Before a large file is read for nothing.
  FileGrid read;
  read.is_guarded = file.head().starts_with("\xef\xbb\xbf\"a_id\",\"b_id\",\"score\"");
  read.grid = parse_grid(name, file.take(), options, needs.content, extension);
  return read;
}

}  // namespace shallowblocker
