#include "tables/reading/read_file.hpp"

#include <algorithm>
#include <filesystem>
#include <new>
#include <stdexcept>
#include <utility>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "core/urls.hpp"
#include "files/file_names.hpp"
#include "files/source.hpp"
#include "loader/formats.hpp"
#include "loader/guard.hpp"
#include "tables/reading/foreign_formats.hpp"
#include "tables/reading/known_formats.hpp"
#include "tables/reading/sheet_rows.hpp"
#include "tables/reading/typed_batches.hpp"
#include "tables/reading/unpack.hpp"

namespace shallowblocker {
namespace {

std::optional<std::string> format_of(InputFile& file, const std::string& extension, const Registry& registry) {
  const std::optional<std::string> named = format_named_as(registry, extension);
  return named ? named : binary_format_of(file);
}

class GridSink final : public TableSink {
 public:
  GridSink(FileGrid& file, Needs needs, Allowance& allowance)
      : file_(file), needs_(std::move(needs)), allowance_(allowance), rows_(allowance) {}

  void name_key(const std::string& column) override {
    if (!needs_.id && std::ranges::count(needs_.columns, lower_case(column), lower_case) == 0) {
      needs_.id = file_.key = column;
    }
  }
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
  Needs needs_;
  Allowance& allowance_;
  Callbacks callbacks_;
  std::optional<TypedBatches> batches_;
  SheetRows rows_;
};

/// What all ways to read one file need.
struct FileReading {
  const ReadOptions& options;
  const Needs& needs;
  Registry& registry;
  Allowance& allowance;

  [[nodiscard]] FileGrid with_plugin(const Value& plugin, const std::string& name, TableFile source) const {
    const std::shared_ptr<const Format> format = load_format(registry, plugin);
    FileGrid read;
    read.format = read.grid.description = plugin.as_text();
    read.grid.name = name;
    if (read.format == "database" && options.table) {
      read.grid.label = printable(*options.table);
      read.grid.name += ", table " + read.grid.label;
    }
    source.sheet = options.sheet;
    source.table = options.table;
    source.query = options.query;
    source.most_memory = allowance.room();
    try {
      GridSink(read, needs, allowance).read(*format, source, options);
    } catch (const std::bad_alloc&) {
      allowance.refuse(source.most_memory);
    }
    return read;
  }

  [[nodiscard]] FileGrid from_server(const std::string& url) const {
    if (!is_well_formed(url)) {
      throw InputError({url},
                       "expected a URL such as postgresql://user@host:5432/database; write any space, @, /, ?, &, = or "
                       "% in a name or a password in its percent code, such as %40 for @, or set PGPASSWORD");
    }
    allowance.begin_server(source_name(url));
    return with_plugin(Value::text("database").locate({url}), source_name(url), {-1, 0, {}, 0, url});
  }
};

/// A database keeps its latest rows beside it, in its write-ahead log.
std::size_t size_of_log(const std::string& path) {
  std::error_code absent;
  const std::string target = std::filesystem::canonical(path, absent);
  for (const char* ending : {"-wal", ".wal"}) {
    if (const std::size_t size = std::filesystem::file_size(target + ending, absent); !absent) {
      return size;
    }
  }
  return 0;
}

}  // namespace

std::optional<FileGrid> read_file(const std::string& path, const std::string& part, const ReadOptions& options,
                                  const Needs& needs, Registry& registry, Allowance& allowance) {
  const FileReading reading{options, needs, registry, allowance};
  if (is_url(path)) {
    return reading.from_server(path);
  }
  InputFile file(path);
  const std::string& name = file.name();
  std::string extension = extension_of(name);
  std::optional<std::string> format = format_of(file, extension, registry);
  allowance.begin_file(name, file.size() + (format == "database" ? size_of_log(path) : 0));
  const bool is_unpacked = !format && is_packed(file.head());
  if (is_unpacked) {
    Buffer<char> bytes = file.take();
    extension = extension_of(unpack(name, bytes));
    allowance.spend(bytes.size());
    file.replace(std::move(bytes));
    format = format_of(file, extension, registry);
  }
  if (!part.empty() && file.size() == 0) {
    return std::nullopt;
  }
  const auto with_plugin = [&](const Value& plugin) {
    const std::string own_path = file.is_on_disk() && path != "-" ? path : "";
    return reading.with_plugin(plugin, name, {file.descriptor(), file.size(), {}, 0, own_path, part});
  };
  const Value plugin = options.plugin.is_null() && format ? Value::text(*format).locate({name}) : options.plugin;
  if (!plugin.is_null() && plugin.as_text() != "references") {
    return with_plugin(plugin);
  }

  refuse_foreign_bytes(name, file.head());  // Before a large file is read for nothing.
  FileGrid read;
  read.is_guarded = file.head().starts_with("\xef\xbb\xbf\"a_id\",\"b_id\",\"score\"");
  read.grid = decode_grid(name, file.take(), options);
  Buffer<char>& text = read.grid.text;
  if (plugin.is_null() &&
      (options.format || options.separator || !holds_references({text.data(), text.size()}, extension))) {
    parse_text(read.grid, options, needs.content, extension);
    return read;
  }
  file.replace(std::move(text));
  FileGrid references = with_plugin(Value::text("references").locate({name}));
  references.grid.remarks = std::move(read.grid.remarks);
  return references;
}

}  // namespace shallowblocker
