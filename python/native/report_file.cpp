#include "report_file.hpp"

#include "files/output_files.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

std::vector<std::string> texts_of(nb::handle strings) {
  std::vector<std::string> texts;
  for (const nb::handle each : strings) {
    texts.push_back(to_text(each));
  }
  return texts;
}

class ReportFile {
 public:
  ReportFile(nb::handle path, nb::handle inputs) : files_(texts_of(inputs)), file_(files_.open(to_text(path))) {}

  void write(nb::handle page) {
    const std::string bytes = to_text(page);
    const nb::gil_scoped_release released;
    file_.write(bytes);
    files_.commit();
  }

 private:
  OutputFiles files_;
  Output& file_;
};

}  // namespace

void bind_report_file(nb::module_& module) {
  nb::class_<ReportFile>(module, "ReportFile").def(nb::init<nb::handle, nb::handle>()).def("write", &ReportFile::write);
}

}  // namespace shallowblocker::python
