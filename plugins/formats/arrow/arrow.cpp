#include "read.hpp"
#include "write.hpp"

namespace shallowblocker::arrow_format {

class ArrowFormat final : public Format {
 public:
  void read(const TableFile& file, TableSink& sink) const override { read_table(file, sink); }
  [[nodiscard]] bool writes() const override { return true; }
  void write(const OutputTable& table, const std::function<void(std::string_view)>& emit) const override {
    write_table(table, emit);
  }
};

}  // namespace shallowblocker::arrow_format

SHALLOWBLOCKER_PLUGIN(shallowblocker::arrow_format::ArrowFormat, "arrow", "Reads and writes Parquet and Arrow files");
