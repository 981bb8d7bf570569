#include "index/transaction.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <system_error>
#include <thread>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

namespace fs = std::filesystem;

constexpr const char* draft_name = "manifest.new";
/// Tells the files of an index that never was from those of one that has lost its manifest.
constexpr const char* creating_name = "creating";

std::string last_error() { return std::generic_category().message(errno); }

bool is_leftover(const std::string& name) {
  return is_stored_name(name) || name == draft_name || name == creating_name;
}

std::vector<std::string> names_in(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    names.push_back(entry->path().filename());
  }
  return names;
}

}  // namespace

Transaction::Transaction(std::string folder, Start start, Monitor& monitor) : folder_(std::move(folder)) {
  if (start == Start::existing) {
    state_ = Snapshot::open(folder_);
  } else if (made_folder_ = mkdir(folder_.c_str(), 0777) == 0; !made_folder_ && errno != EEXIST) {
    throw InputError({folder_}, "cannot make the folder: " + last_error());
  }
  lock(monitor);
  if (start == Start::existing) {
    state_ = Snapshot::open(folder_, state_);
    committed_ = state_->manifest().file_names();
    sweep();
  } else {
    claim_fresh_folder();
  }
}

Transaction::~Transaction() {
  state_.reset();
  try {
    sweep();
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the next writer sweeps too.
  }
  unlinkat(lock_->number(), creating_name, 0);
  if (made_folder_ && committed_.empty()) {
    rmdir(folder_.c_str());
  }
}

void Transaction::lock(Monitor& monitor) {
  lock_.emplace(open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock_->number() < 0 || faccessat(lock_->number(), ".", W_OK, AT_EACCESS) != 0) {
    throw InputError({folder_}, "cannot write in the folder: " + last_error());
  }
  for (bool told = false; flock(lock_->number(), LOCK_EX | LOCK_NB) != 0; told = true) {
    if (errno != EWOULDBLOCK && errno != EINTR) {
      throw InputError({folder_}, "cannot lock the folder against other writers: " + last_error());
    }
    if (!told) {
      monitor.note("Waiting for another writer of " + folder_ + '.');
    }
    check_cancelled();
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

void Transaction::claim_fresh_folder() {
  const std::vector<std::string> names = names_in(folder_);
  if (std::ranges::count(names, manifest_name) > 0) {
    throw InputError({folder_}, "holds an index already; add to it with 'index add', or delete the folder first");
  }
  const bool unfinished = std::ranges::count(names, creating_name) > 0;
  for (const std::string& name : names) {
    if (name != "lost+found" && !(unfinished && is_leftover(name))) {
      throw InputError({folder_},
                       "holds other files, such as " + in_quotes(name) + "; an index needs a folder of its own");
    }
  }
  if (!unfinished) {
    NewFile(folder_ + '/' + creating_name).sync();
  }
  sweep();
}

void Transaction::sweep() const {
  for (const std::string& name : names_in(folder_)) {
    if (is_leftover(name) && name != creating_name && std::ranges::count(committed_, name) == 0) {
      unlinkat(lock_->number(), name.c_str(), 0);
    }
  }
}

void Transaction::step(const Manifest& manifest) {
  // Through its text, so that nothing is committed that could not be read back.
  state_ = std::make_shared<const Snapshot>(folder_, Manifest::parse(manifest.to_text(), folder_ + '/' + manifest_name),
                                            state_.get());
}

void Transaction::commit() {
  NewFile draft(folder_ + '/' + draft_name);
  draft.write(state_->manifest().to_text());
  draft.sync();
  check_cancelled();
  std::vector<std::string> names = state_->manifest().file_names();
  const int folder = lock_->number();
  if (fsync(folder) != 0 || renameat(folder, draft_name, folder, manifest_name) != 0) {
    throw std::runtime_error("cannot write in " + folder_ + ": " + last_error() + "; the index is as it was");
  }
  // Until the folder is on the disk, a power cut may bring back the old manifest, which then needs its files.
  if (fsync(folder) != 0) {
    const std::string cause = last_error();
    committed_.insert(committed_.end(), names.begin(), names.end());
    throw std::runtime_error(folder_ + " has been changed, but the change may not outlast a power cut: " + cause);
  }
  committed_ = std::move(names);
}

}  // namespace shallowblocker::saved
