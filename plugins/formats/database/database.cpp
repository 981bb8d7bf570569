// Databases are read by Arrow's ADBC drivers. They come as Python packages, and DuckDB's loads only into Python, so
// they get a process of their own: read_database.py. Ending it also ends a query or a login that hangs.

#include "python_table/python_table.hpp"

namespace {

using namespace shallowblocker;

class Database final : public Format {
 public:
  void read(const TableFile& file, TableSink& sink) const override {
    if (file.path.empty()) {
      throw InputError("a database is opened where it lies, so unpack it and give its path");
    }
    python_table::read("read_database.py", file, sink);
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Database, "database", "Reads a table or a query of SQLite, DuckDB or PostgreSQL");
