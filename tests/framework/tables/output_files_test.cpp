#include "files/output_files.hpp"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>
#include <string>
#include <string_view>

#include "framework/messages.hpp"

using namespace shallowblocker;

namespace {

int syncs_until_failure = -1;
bool files_need_names = false;

/// As on a file system that has no files without names.
struct WithNames {
  WithNames() { files_need_names = true; }
  WithNames(const WithNames&) = delete;
  WithNames& operator=(const WithNames&) = delete;
  ~WithNames() { files_need_names = false; }
};

/// A folder with `first` and `last` in it, and outputs that replace them and add `added`.
struct ThreeOutputs {
  std::filesystem::path folder = std::filesystem::temp_directory_path() / ("outputs-" + std::to_string(getpid()));
  std::unique_ptr<OutputFiles> files = std::make_unique<OutputFiles>(std::vector<std::string>{});

  ThreeOutputs() {
    std::filesystem::create_directory(folder);
    std::ofstream(folder / "first") << "old";
    std::ofstream(folder / "last") << "old";
    for (const char* name : {"first", "added", "last"}) {
      files->open(folder / name).write("new");
    }
  }
  ThreeOutputs(const ThreeOutputs&) = delete;
  ThreeOutputs& operator=(const ThreeOutputs&) = delete;
  ~ThreeOutputs() { std::filesystem::remove_all(folder); }

  /// `name=content` for all that the folder holds once the run is over.
  std::set<std::string> left() {
    files.reset();
    std::set<std::string> entries;
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      std::string content;
      std::ifstream(entry.path()) >> content;
      entries.insert(entry.path().filename().string() + '=' + content);
    }
    return entries;
  }
};

}  // namespace

// Takes the place of the C library's, as a disk that fails late.
extern "C" int fsync(int file) {
  if (syncs_until_failure >= 0 && syncs_until_failure-- == 0) {
    errno = EIO;
    return -1;
  }
  return static_cast<int>(syscall(SYS_fsync, file));
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int access(const char* path, int mode) noexcept {
  if (files_need_names && std::string_view(path).starts_with("/proc/self/fd/")) {
    errno = ENOENT;
    return -1;
  }
  return faccessat(AT_FDCWD, path, mode, 0);
}

TEST_CASE("a hidden file is as private as its target, and is swept once its run is killed but not before") {
  namespace fs = std::filesystem;
  const WithNames with_names;
  ThreeOutputs running;
  const auto hidden = [&] {
    std::multiset<fs::perms> modes;
    for (const auto& entry : fs::directory_iterator(running.folder)) {
      if (entry.path().filename().native().starts_with('.')) {
        modes.insert(entry.status().permissions());
      }
    }
    return modes;
  };
  std::multiset<fs::perms> expected = hidden();
  REQUIRE_EQ(expected.size(), 3);
  const fs::path secret = running.folder / "secret";
  std::ofstream(secret) << "old";
  const pid_t child = fork();
  if (child == 0) {
    OutputFiles files({});
    Output& output = files.open(secret);
    fs::permissions(secret, fs::perms(0600));
    output.write("records");
    std::raise(SIGKILL);
  }
  waitpid(child, nullptr, 0);
  expected.insert(fs::perms(0600));
  CHECK(hidden() == expected);

  std::ofstream(running.folder / ".shallowblocker-notes.tmp") << "mine";
  OutputFiles({}).open(running.folder / "other");
  running.files->commit();
  CHECK(running.left() ==
        std::set<std::string>{".shallowblocker-notes.tmp=mine", "added=new", "first=new", "last=new", "secret=old"});
}

TEST_CASE_FIXTURE(ThreeOutputs, "a commit leaves the new files and nothing else") {
  files->commit();
  CHECK(left() == std::set<std::string>{"added=new", "first=new", "last=new"});
}

TEST_CASE_FIXTURE(ThreeOutputs, "if the last file cannot be renamed, the others are put back") {
  std::filesystem::remove(folder / "last");
  std::filesystem::create_directory(folder / "last");
  CHECK_HAS(message_of<std::runtime_error>([&] { files->commit(); }), "last: cannot be written");
  CHECK(left() == std::set<std::string>{"first=old", "last="});
}

TEST_CASE_FIXTURE(ThreeOutputs, "every file is synced before any is renamed") {
  syncs_until_failure = 2;
  CHECK_HAS(message_of<std::runtime_error>([&] { files->commit(); }), "last: cannot be written: Input/output error");
  CHECK(left() == std::set<std::string>{"first=old", "last=old"});
}
