#include "index/transaction.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "core/phrases.hpp"
#include "index/file_access.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::saved {
namespace {

constexpr const char* draft_name = "manifest.new";
/// Tells the files of an index that never was from those of one that has lost its manifest.
constexpr const char* creating_name = "creating";

std::string last_error() { return std::generic_category().message(errno); }

bool is_leftover(const std::string& name) { return is_stored_name(name) || name == draft_name; }

bool has_manifest(const std::string& folder) { return std::filesystem::exists(folder + '/' + manifest_name); }

/// Returns whether an unfinished index is there.
bool require_free_folder(const std::string& folder) {
  const std::vector<std::string> names = names_in(folder);
  if (std::ranges::count(names, manifest_name) > 0) {
    throw InputError({folder}, "holds an index already; add to it with 'index add', or delete the folder first");
  }
  const bool unfinished = std::ranges::count(names, creating_name) > 0;
  for (const std::string& name : names) {
    if (name != "lost+found" && name != lock_name && name != creating_name && !(unfinished && is_leftover(name))) {
      throw InputError({folder},
                       "holds other files, such as " + in_quotes(name) + "; an index needs a folder of its own");
    }
  }
  return unfinished;
}

}  // namespace

Transaction::Transaction(std::string folder, Start start, Listener& listener)
    : folder_(std::move(folder)),
      made_folder_(start == Start::fresh && mkdir(folder_.c_str(), 0777) == 0),
      start_(check_folder(start)),
      lock_(folder_, listener) {
  if (start == Start::fresh && !require_free_folder(folder_)) {
    NewFile(folder_ + '/' + creating_name, "").sync();
  }
  state_ = start_ = sweep();
}

std::shared_ptr<const Snapshot> Transaction::check_folder(Start start) const {
  if (start == Start::existing) {
    return Snapshot::open(folder_);
  }
  if (!made_folder_ && errno != EEXIST) {
    throw InputError({folder_}, "cannot make the folder: " + last_error());
  }
  require_free_folder(folder_);
  return nullptr;
}

Transaction::~Transaction() {
  try {
    if (!is_committed_ && !sweep()) {
      unlinkat(lock_.folder(), creating_name, 0);
      unlinkat(lock_.folder(), lock_name, 0);
      if (made_folder_) {
        rmdir(folder_.c_str());
      }
    }
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next writer sweeps too.
  }
}

std::shared_ptr<const Snapshot> Transaction::sweep() const {
  // The names come first, so that the manifest is at least as new as they are.
  const std::vector<std::string> names = names_in(folder_);
  auto current = start_ || has_manifest(folder_) ? Snapshot::open(folder_, is_committed_ ? state_ : start_) : nullptr;
  const std::vector<std::string> named = current ? current->manifest().file_names() : std::vector<std::string>();
  for (const std::string& name : names) {
    const bool is_unused =
        name == creating_name ? current != nullptr : is_leftover(name) && std::ranges::count(named, name) == 0;
    if (is_unused && unlinkat(lock_.folder(), name.c_str(), 0) != 0 && errno != ENOENT) {
      throw std::runtime_error("cannot delete " + folder_ + '/' + name +
                               ", which the index no longer uses, and which may hold removed records: " + last_error());
    }
  }
  return current;
}

void Transaction::step(const Manifest& manifest) {
  // Through its text, so that nothing is committed that could not be read back.
  state_ = std::make_shared<const Snapshot>(folder_, Manifest::parse(manifest.to_text(), folder_ + '/' + manifest_name),
                                            state_.get());
}

bool Transaction::is_only_writer() const {
  try {
    const Snapshot own_files(folder_, state_->manifest(), nullptr);
    return start_ ? Snapshot::open(folder_, start_) == start_ : !has_manifest(folder_);
  } catch (const InputError&) {
    return false;
  }
}

void Transaction::commit() {
  NewFile draft(folder_ + '/' + draft_name, folder_ + '/' + manifest_name);
  draft.write(state_->manifest().to_text());
  draft.sync();
  check_cancelled();
  if (!is_only_writer()) {
    throw std::runtime_error("something else has changed " + folder_ +
                             " without taking its lock, so this change was not made; check that the file system "
                             "supports locks, and run the command again");
  }
  const int folder = lock_.folder();
  if (fsync(folder) != 0 || renameat(folder, draft_name, folder, manifest_name) != 0) {
    throw std::runtime_error("cannot write in " + folder_ + ": " + last_error() + "; the index is as it was");
  }
  is_committed_ = true;
  const auto sync_folder = [&] {
    if (fsync(folder) != 0) {
      throw std::runtime_error(folder_ +
                               " has been changed, but the change may not outlast a power cut: " + last_error());
    }
  };
  // Until the folder is on the disk, a power cut may bring back the old manifest, which then needs its files.
  sync_folder();
  std::ignore = sweep();
  sync_folder();
}

}  // namespace shallowblocker::saved
