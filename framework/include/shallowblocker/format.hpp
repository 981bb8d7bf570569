#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "shallowblocker/arrow_c_data.hpp"
#include "shallowblocker/plugin.hpp"

namespace shallowblocker {

/// One file to read. If it was compressed, it has been unpacked.
struct TableFile {
  int descriptor;  ///< Open and seekable. It is shared, so read with pread or mmap, and do not close it.
  std::uint64_t size;
  std::optional<std::string> sheet;  ///< The table that the user chose, in a file that can hold several.
  std::size_t most_memory;           ///< In bytes. A reader that would need more throws std::bad_alloc.
  /// For a library that must open it itself. Empty if it came through a pipe or was unpacked. `database` may get a URL
  /// here, and then has no descriptor.
  std::string path = {};
  std::string part = {};                  ///< If it is one of a table's several files, its path below their folder.
  std::optional<std::string> table = {};  ///< What the user chose in a database: a table, or else a query.
  std::optional<std::string> query = {};
};

struct TimeOfDay {
  std::chrono::microseconds since_midnight;
};

/// A cell of a sheet. Text is UTF-8, and an empty cell is empty text.
using SheetCell = std::variant<std::string_view, double, std::int64_t, bool, TimeOfDay, std::chrono::microseconds,
                               std::chrono::sys_time<std::chrono::microseconds>>;

/// Takes a table, either as typed columns or as the rows of a sheet. It turns values into text and applies the limits
/// on size, so let its exceptions pass. One thread at a time.
class TableSink {
 public:
  /// Before `choose`: the column that is the id, unless the user names another or wants this one compared.
  virtual void name_key(const std::string& column) = 0;
  /// Call it once, before any batch. `index` has the positions of the columns that are pandas' index, whose names may
  /// be empty. Returns the positions of the columns to read, rising.
  virtual std::vector<std::size_t> choose(const std::vector<std::string>& names,
                                          const std::vector<std::size_t>& index) = 0;
  /// The next rows: a valid struct array of the chosen columns, with no offset. The sink releases both arguments.
  virtual void add_batch(ArrowSchema& type, ArrowArray& batch) = 0;

  /// The next row of a sheet. The header and any titles above it are found as in a CSV file.
  virtual void add_row(std::span<const SheetCell> cells) = 0;
  /// Says that the sheet may show whole numbers with leading zeros that its rows will lack. They are then refused as
  /// ids.
  virtual void may_lack_zeros() = 0;

  /// What the user is told that the file was, such as `Parquet`.
  virtual void describe(const std::string& description) = 0;
  virtual void warn(const std::string& message) = 0;

 protected:
  ~TableSink() = default;
};

/// Some consecutive values of a column. The last copy of this releases them.
struct ArrowChunk {
  std::shared_ptr<const ArrowSchema> type;
  std::shared_ptr<const ArrowArray> values;

  /// For a library that takes over what it imports, and moves no children out: releasing these only drops a reference.
  void lend(ArrowSchema& lent_type, ArrowArray& lent_values) const;
};

/// Chunks of one type.
using TypedColumn = std::vector<ArrowChunk>;

struct OutputColumn {
  std::string name;
  TypedColumn values;  ///< At least one chunk, of a type that is not nested.
  /// For each row, the position of its value. Unset: the values are the rows.
  std::optional<std::span<const std::uint32_t>> picks;
};

struct OutputTable {
  std::string extension;  ///< Which kind of file is asked for, in lower case: `parquet`.
  std::size_t rows;
  std::vector<OutputColumn> columns;
};

/// Text in pieces, of which every second one is marked, starting with one that is not.
using MarkedText = std::vector<std::string>;

/// A small table of text for a person to fill in.
struct Form {
  std::vector<std::string> columns;
  std::vector<std::vector<MarkedText>> rows;
  std::size_t open_column = 0;       ///< The one to be filled in,
  std::vector<std::string> choices;  ///< with one of these.
};

/// Reads a kind of table file, and may write it. It gets the files that `format` names it for, and those whose
/// extension is its name. Calls come from one thread at a time, and may use parallel_for.
class Format : public Plugin {
 public:
  static constexpr Kind kind = Kind::format;

  /// Throws InputError with the cause, but not the file's name, if the file is faulty.
  virtual void read(const TableFile& file, TableSink& sink) const = 0;

  [[nodiscard]] virtual bool writes() const;
  /// Hands the bytes of a file to `emit`, in their order. The same table must give the same bytes.
  virtual void write(const OutputTable& table, const std::function<void(std::string_view)>& emit) const;
  /// The same for a form. Only `workbook` is asked, for a review that is named `.xlsx`.
  virtual void write_form(const Form& form, const std::function<void(std::string_view)>& emit) const;
};

}  // namespace shallowblocker
