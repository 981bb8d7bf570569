#include <csignal>
#include <cstdio>
#include <exception>
#include <new>

#include "arguments.hpp"
#include "commands.hpp"
#include "files/output_files.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker::cli {
namespace {

/// Nothing is committed before the end of a run, so there is nothing to finish: the signal takes its course at once.
void clean_up_and_end(int number) {
  remove_temporary_files();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void handle_signals() {
  // These two become errors of the write that causes them.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
    // One that nohup ignores, or that a sanitizer handles, stays as it is.
    struct sigaction action {};
    if (sigaction(number, nullptr, &action) == 0 && action.sa_handler == SIG_DFL) {
      action.sa_handler = clean_up_and_end;
      sigaction(number, &action, nullptr);
    }
  }
}

void dispatch(const Arguments& arguments) {
  switch (arguments.command) {
    case Command::block:
    case Command::run:
      return run_blocking(arguments);
    case Command::evaluate:
      return evaluate(arguments);
    case Command::compare:
      return compare(arguments);
    case Command::plugins:
      return show_plugins(arguments);
  }
}

int fail(const char* message, int status) {
  std::fprintf(stderr, "error: %s\n", message);
  return status;
}

}  // namespace
}  // namespace shallowblocker::cli

int main(int count, char** words) {
  using namespace shallowblocker;
  cli::handle_signals();
  try {
    if (const auto arguments = cli::parse_arguments(count, words)) {
      cli::dispatch(*arguments);
    }
    return 0;
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const InputError& error) {
    return cli::fail(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return cli::fail("out of memory; a smaller k, a higher threshold or fewer columns would need less", 1);
  } catch (const std::exception& error) {
    return cli::fail(error.what(), 1);
  }
}
