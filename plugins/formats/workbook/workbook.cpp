// Workbooks are read by calamine, which knows .xlsx, .xlsb, .xls and .ods. It comes as a Python module, and ends its
// process when it runs out of memory, so it gets a process of its own: read_workbook.py.

#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "shallowblocker/format.hpp"
#include "shallowblocker/parallel.hpp"

namespace {

using namespace shallowblocker;

std::filesystem::path support_folder() {
  Dl_info library{};
  dladdr(reinterpret_cast<void*>(&support_folder), &library);
  return std::filesystem::path(library.dli_fname).parent_path().parent_path() / "formats";
}

/// That of the Python package if it started this run, or else that of the build.
std::string interpreter() {
  const char* given = std::getenv("SHALLOWBLOCKER_PYTHON");
  std::string path = given == nullptr ? "" : given;
  if (path.empty()) {
    std::getline(std::ifstream(support_folder() / "python.txt"), path);
  }
  return path.empty() ? "python3" : path;
}

class OpenFile {
 public:
  /// Keeps clear of the standard streams, even if one of them is closed.
  explicit OpenFile(int made) : number_(fcntl(made, F_DUPFD_CLOEXEC, STDERR_FILENO + 1)) {
    if (number_ < 0) {
      throw std::system_error(errno, std::generic_category(), "cannot open a file");
    }
    close(made);
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(number_); }

  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

class ReaderProcess {
 public:
  explicit ReaderProcess(const TableFile& file) : errors_(memfd_create("errors", MFD_CLOEXEC)) {
    std::array<int, 2> ends{-1, -1};
    const bool has_pipe = pipe2(ends.data(), O_CLOEXEC) == 0;
    output_.emplace(has_pipe ? ends[0] : -1);
    const OpenFile writing_end(ends[1]);

    std::string python = interpreter();
    std::string script = support_folder() / "read_workbook.py";
    std::string memory = std::to_string(file.most_memory);
    std::string sheet = file.sheet.value_or("");
    const std::array<char*, 5> words{python.data(), script.data(), memory.data(), file.sheet ? sheet.data() : nullptr};
    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_adddup2(&streams, file.descriptor, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&streams, writing_end.number(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&streams, errors_.number(), STDERR_FILENO);
    const int error = posix_spawnp(&process_, python.c_str(), &streams, nullptr, words.data(), environ);
    posix_spawn_file_actions_destroy(&streams);
    if (error != 0) {
      refuse_interpreter(std::generic_category().message(error));
    }
  }
  ReaderProcess(const ReaderProcess&) = delete;
  ReaderProcess& operator=(const ReaderProcess&) = delete;
  ~ReaderProcess() {
    if (waitpid(process_, nullptr, WNOHANG) == 0) {
      kill(process_, SIGKILL);
      waitpid(process_, nullptr, 0);
    }
  }

  /// Appends more of what it prints. It must have more to print.
  void read_more(std::string& text) const {
    constexpr std::size_t piece = 1U << 16U;
    for (pollfd waiting{output_->number(), POLLIN, 0}; poll(&waiting, 1, 100) <= 0;) {
      check_cancelled();
    }
    check_cancelled();
    const std::size_t size = text.size();
    text.resize(size + piece);
    const ssize_t count = read(output_->number(), text.data() + size, piece);
    if (count == 0 || (count < 0 && errno != EINTR)) {
      fail();
    }
    text.resize(size + std::max<ssize_t>(count, 0));
  }

 private:
  [[noreturn]] static void refuse_interpreter(const std::string& cause) {
    throw InputError("workbooks need a Python with python-calamine, which SHALLOWBLOCKER_PYTHON can name; " +
                     interpreter() + ": " + cause);
  }

  [[noreturn]] void fail() const {
    std::string errors(1U << 16U, '\0');
    errors.resize(std::max<ssize_t>(pread(errors_.number(), errors.data(), errors.size(), 0), 0));
    const auto mentions = [&](const char* words) { return errors.find(words) != std::string::npos; };
    if (mentions("memory allocation of") || mentions("MemoryError") || mentions("capacity overflow")) {
      throw std::bad_alloc();
    }
    errors.resize(errors.find_last_not_of('\n') + 1);
    const std::string last_line = errors.substr(errors.rfind('\n') + 1);
    if (mentions("ModuleNotFoundError")) {
      refuse_interpreter(last_line);
    }
    throw InputError(last_line.empty() ? "its reader was killed" : last_line);
  }

  OpenFile errors_;
  std::optional<OpenFile> output_;
  pid_t process_ = 0;
};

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
    const ReaderProcess process(file);
    std::string printed;
    std::deque<std::string> texts;
    std::vector<SheetCell> row;
    for (std::size_t start = 0; true;) {
      std::size_t end = printed.find('\0', start);
      while (end == std::string::npos) {
        const std::size_t searched = printed.erase(0, std::exchange(start, 0)).size();
        process.read_more(printed);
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
        case 'w':
          sink.warn(text);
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
};

}  // namespace

SHALLOWBLOCKER_PLUGIN(Workbook, "workbook", "Reads a sheet of an Excel or OpenDocument workbook");
