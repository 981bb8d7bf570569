#include <algorithm>
#include <csignal>
#include <cstdio>
#include <exception>

#include "arguments.hpp"
#include "engine/failure.hpp"
#include "engine/index.hpp"
#include "engine/usage.hpp"
#include "review_screen.hpp"
#include "terminal.hpp"

namespace shallowblocker::cli {
namespace {

/// Nothing is committed before the end of a run, so there is nothing to finish: the signal takes its course at once.
void clean_up_and_end(int number) {
  engine::discard_unfinished_files();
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

void use_index(const Arguments& arguments, Terminal& terminal) {
  const engine::Job& job = arguments.job;
  const auto index = [&] { return engine::Index(arguments.folder); };
  switch (arguments.verb) {
    case IndexVerb::create:
      engine::Index::create(arguments.folder, job, arguments.storing, terminal);
      break;
    case IndexVerb::search:
      index().search(job, terminal);
      break;
    case IndexVerb::add:
      index().add(job, arguments.storing, std::ranges::count(job.settings, "output.pairs", &engine::Setting::key) > 0,
                  terminal);
      break;
    case IndexVerb::remove:
      index().remove(job, arguments.erase, terminal);
      break;
    case IndexVerb::clusters: {
      engine::Job listing = job;
      listing.entities.clusters = job.entities.clusters.value_or("-");
      index().clusters(listing, terminal);
      break;
    }
    case IndexVerb::answer:
      index().answer(job, terminal);
      break;
    case IndexVerb::info:
      index().print_info();
      break;
    case IndexVerb::merge:
      index().merge(job, arguments.dropped, terminal);
      break;
    case IndexVerb::refresh:
      index().refresh(job, terminal);
      break;
  }
}

void dispatch(Arguments arguments) {
  Terminal terminal(arguments.quiet, arguments.verbose);
  switch (arguments.command) {
    case Command::block:
    case Command::run:
      engine::run(arguments.job, terminal);
      break;
    case Command::review:
      hold_review(arguments.job, terminal);
      break;
    case Command::evaluate:
      if (arguments.evaluation.stats != "-") {
        arguments.evaluation.text = "-";
      }
      engine::evaluate(arguments.evaluation, terminal);
      break;
    case Command::compare:
      arguments.comparison.shared = arguments.job;
      arguments.comparison.output = arguments.comparison.output.value_or("-");
      engine::compare(arguments.comparison, terminal);
      break;
    case Command::index:
      use_index(arguments, terminal);
      break;
    case Command::plugins:
      engine::print_plugins(arguments.job.plugin_paths, arguments.plugin, arguments.markdown);
      break;
  }
}

/// Says what went wrong, and returns the exit status.
int report(const engine::Failure& failure) {
  using Cause = engine::Failure::Cause;
  if (failure.cause == Cause::reader_left) {
    return 0;
  }
  std::fprintf(stderr, "error: %s\n", failure.message.c_str());
  return failure.cause == Cause::input || failure.cause == Cause::not_built ? 2 : 1;
}

}  // namespace
}  // namespace shallowblocker::cli

int main(int count, char** words) {
  using namespace shallowblocker;
  cli::handle_signals();
  try {
    if (engine::serve_comparison({words, static_cast<std::size_t>(count)})) {
      return 0;
    }
    if (const auto arguments = cli::parse_arguments(count, words)) {
      cli::dispatch(*arguments);
    }
    return 0;
  } catch (const std::exception& error) {
    return cli::report(engine::failure_of(error));
  }
}
