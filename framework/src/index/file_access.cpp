#include "index/file_access.hpp"

#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <filesystem>
#include <limits>

#include "index/manifest.hpp"

namespace shallowblocker::saved {

std::vector<std::string> names_in(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error); !error && entry != decltype(entry)();
       entry.increment(error)) {
    names.push_back(entry->path().filename());
  }
  return names;
}

std::string most_private_file(const std::string& folder) {
  std::string found;
  mode_t narrowest = std::numeric_limits<mode_t>::max();
  for (const std::string& name : names_in(folder)) {
    const std::string path = std::filesystem::path(folder) / name;
    struct stat status {};
    if ((name == manifest_name || is_stored_name(name)) && stat(path.c_str(), &status) == 0) {
      // What all others may do weighs more than what the group may.
      if (const mode_t shared = (status.st_mode & S_IRWXO) << 6U | (status.st_mode & S_IRWXG); shared < narrowest) {
        narrowest = shared;
        found = path;
      }
    }
  }
  return found;
}

void copy_access(const std::string& model, int file) {
  struct stat status {};
  if (stat(model.c_str(), &status) != 0) {
    return;
  }
  const bool has_group =
      fchown(file, status.st_uid, status.st_gid) == 0 || fchown(file, static_cast<uid_t>(-1), status.st_gid) == 0;
  constexpr const char* access_list = "system.posix_acl_access";
  std::string list(XATTR_SIZE_MAX, '\0');
  const ssize_t size = getxattr(model.c_str(), access_list, list.data(), list.size());
  fremovexattr(file, access_list);
  const bool has_list = size <= 0 || fsetxattr(file, access_list, list.data(), static_cast<std::size_t>(size), 0) == 0;
  // Without those, the group's rights would go to other people, so they get only what everyone has.
  const mode_t of_others = status.st_mode & S_IRWXO;
  const mode_t of_group = status.st_mode & (has_group && has_list ? S_IRWXG : of_others << 3U);
  fchmod(file, (status.st_mode & S_IRWXU) | of_group | of_others);
}

}  // namespace shallowblocker::saved
