// The parsers of references come as Python packages, so they get a process of their own: read_references.py.

#include "python_table/python_table.hpp"

namespace {

using namespace shallowblocker;

class References final : public Format {
 public:
  void read(const TableFile& file, TableSink& sink) const override {
    python_table::read("read_references.py", file, sink);
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(References, "references", "Reads literature references from RIS, PubMed and BibTeX files");
