// Workbooks are read by calamine, which knows .xlsx, .xlsb, .xls and .ods. It comes as a Python module, and ends its
// process when it runs out of memory, so it gets a process of its own: read_workbook.py. Forms are written by
// XlsxWriter, in write_form.py.

#include <charconv>
#include <deque>
#include <nlohmann/json.hpp>
#include <system_error>
#include <utility>

#include "processes/python_process.hpp"
#include "shallowblocker/format.hpp"

namespace {

using namespace shallowblocker;
using processes::PythonProcess;

[[noreturn]] void refuse_interpreter(const std::string& cause) {
  throw InputError(
      "workbooks need a Python with python-calamine and XlsxWriter, which SHALLOWBLOCKER_PYTHON can name; " +
      processes::interpreter() + ": " + cause);
}

PythonProcess start_script(const std::string& script, const std::vector<std::string>& arguments,
                           std::optional<int> input) try {
  return {script, arguments, input};
} catch (const std::system_error& error) {
  refuse_interpreter(error.code().message());
}

PythonProcess start_reader(const TableFile& file) {
  std::vector<std::string> arguments{std::to_string(file.most_memory)};
  if (file.sheet) {
    arguments.push_back(*file.sheet);
  }
  return start_script("read_workbook.py", arguments, file.descriptor);
}

/// As write_form.py takes it: JSON on one line.
std::string json_of(const Form& form) {
  return nlohmann::json{{"columns", form.columns},
                        {"rows", form.rows},
                        {"open_column", form.open_column},
                        {"choices", form.choices}}
             .dump() +
         '\n';
}

[[noreturn]] void explain_end(const PythonProcess& reader) {
  const std::string errors = reader.errors();
  const auto mentions = [&](const char* words) { return errors.find(words) != std::string::npos; };
  if (mentions("memory allocation of") || mentions("MemoryError") || mentions("capacity overflow")) {
    throw std::bad_alloc();
  }
  const std::string last_line = errors.substr(errors.rfind('\n') + 1);
  if (mentions("ModuleNotFoundError")) {
    refuse_interpreter(last_line);
  }
  throw InputError(last_line.empty() ? "its Python process was killed" : last_line);
}

template <typename Number>
Number number_in(std::string_view text) {
  Number number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return number;
}

SheetCell typed_cell(char letter, std::string_view text) {
  if (letter == 'f') {
    return number_in<double>(text);
  }
  const auto whole = number_in<std::int64_t>(text);
  const std::chrono::microseconds time(whole);
  switch (letter) {
    case 'i':
      return whole;
    case 'b':
      return whole != 0;
    case 't':
      return TimeOfDay{time};
    case 'l':
      return time;
    case 'm':
      return std::chrono::sys_time<std::chrono::microseconds>(time);
    default:
      throw std::runtime_error("the Python that reads it printed something else first");
  }
}

class Workbook final : public Format {
 public:
  void read(const TableFile& file, TableSink& sink) const override {
    const PythonProcess process = start_reader(file);
    std::string printed;
    std::deque<std::string> texts;
    std::vector<SheetCell> row;
    for (std::size_t start = 0; true;) {
      std::size_t end = printed.find('\0', start);
      while (end == std::string::npos) {
        const std::size_t searched = printed.erase(0, std::exchange(start, 0)).size();
        if (!process.read_more(printed)) {
          explain_end(process);
        }
        end = printed.find('\0', searched);
      }
      const char letter = printed[start];
      std::string text = printed.substr(start + 1, end - start - 1);
      start = end + 1;
      switch (letter) {
        case 'e':
          return;
        case 'd':
          sink.describe(text);
          break;
        case 'p':
          sink.may_lack_zeros();
          break;
        case 'r':
          sink.add_row(row);
          row.clear();
          texts.clear();
          break;
        case 's':
          row.emplace_back(std::string_view(texts.emplace_back(std::move(text))));
          break;
        default:
          row.push_back(typed_cell(letter, text));
      }
    }
  }

  // The script prints the size on a line first, so that a workbook that is cut short cannot pass for a whole one.
  void write_form(const Form& form, const std::function<void(std::string_view)>& emit) const override {
    const PythonProcess process = start_script("write_form.py", {}, std::nullopt);
    std::string printed;
    for (bool goes_on = process.send(json_of(form)); goes_on;) {
      goes_on = process.read_more(printed);
    }
    const std::string_view bytes = std::string_view(printed).substr(printed.find('\n') + 1);
    if (bytes.empty() || number_in<std::size_t>(printed) != bytes.size()) {
      explain_end(process);
    }
    emit(bytes);
  }
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Workbook, "workbook",
                      "Reads a sheet of an Excel or OpenDocument workbook, and writes a review as one");
