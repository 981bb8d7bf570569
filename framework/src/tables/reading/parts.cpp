#include "tables/reading/parts.hpp"

#include <glob.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <memory>
#include <set>

#include "core/urls.hpp"
#include "files/decode.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {
namespace {

namespace fs = std::filesystem;

/// Such as `_SUCCESS` and `.part-0.crc`.
bool is_bookkeeping(const std::string& name) {
  return name.starts_with('.') || (name.starts_with('_') && name.find('=') == std::string::npos);
}

std::string percent_decoded(const std::string& text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const char* const digits = text.data() + i + 1;
    const bool is_escape =
        text[i] == '%' && i + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    decoded += is_escape ? static_cast<char>(byte) : text[i];
    i += is_escape ? 2 : 0;
  }
  return decoded;
}

bool is_iceberg_table(const fs::path& folder) {
  std::error_code absent;
  return std::ranges::any_of(fs::directory_iterator(folder / "metadata", absent), [](const auto& entry) {
    const std::string name = entry.path().filename();
    return name.ends_with(".metadata.json") || name.ends_with(".metadata.json.gz");
  });
}

class PartList {
 public:
  /// Folders below `root` may name columns.
  PartList(std::string name, const fs::path& root) : name_(std::move(name)), root_(root) {}

  void add(const fs::path& path) {
    if (!fs::is_directory(path)) {
      return add_file(path);
    }
    refuse_lake(path);
    // A link may lead back up.
    if (!entered_.insert(fs::canonical(path)).second) {
      return;
    }
    std::vector<fs::path> entries{fs::directory_iterator(path), {}};
    std::ranges::sort(entries);
    for (const fs::path& entry : entries) {
      if (!is_bookkeeping(entry.filename())) {
        add(entry);
      }
    }
  }

  std::vector<Part> finish() {
    std::ranges::sort(parts_, {}, &Part::path);
    return std::move(parts_);
  }

 private:
  void add_file(const fs::path& path) {
    refuse_lake(fs::absolute(path).parent_path());
    if (fs::file_size(path) == 0) {
      return;
    }
    Part& part = parts_.emplace_back(Part{path});
    for (const fs::path& folder : path.parent_path().lexically_relative(root_)) {
      const std::string& text = folder.native();
      if (const std::size_t equals = text.find('='); equals != std::string::npos && equals > 0) {
        const std::string value = text.substr(equals + 1);
        if (!is_utf8(percent_decoded(text))) {
          throw InputError({path}, "the name of a folder, which is a column's value, is not UTF-8");
        }
        part.partition.emplace_back(percent_decoded(text.substr(0, equals)),
                                    value == "__HIVE_DEFAULT_PARTITION__" ? "" : percent_decoded(value));
      }
    }
  }

  void refuse_lake(const fs::path& folder) {
    if (const auto lake = cleared_.insert(folder).second ? lake_around(folder) : std::nullopt) {
      throw InputError({name_}, *lake);
    }
  }

  std::string name_;
  fs::path root_;
  std::set<fs::path> entered_;
  std::set<fs::path> cleared_;
  std::vector<Part> parts_;
};

std::vector<Part> matching_parts(const std::string& pattern, std::size_t wildcard) {
  if (pattern.find("**") != std::string::npos) {
    throw InputError({pattern}, "a pattern cannot have **; name the folder to read all that is below it");
  }
  glob_t found{};
  const std::unique_ptr<glob_t, void (*)(glob_t*)> closer(&found, globfree);
  const auto is_fatal = [](const char* /*folder*/, int error) { return error == ENOENT || error == ENOTDIR ? 0 : 1; };
  if (const int status = glob(pattern.c_str(), 0, is_fatal, &found); status != 0 && status != GLOB_NOMATCH) {
    throw InputError({pattern}, "cannot be read: a folder in it cannot be listed");
  }
  PartList parts(pattern, fs::path(pattern.substr(0, wildcard)).parent_path());
  const auto hidden_steps = [](const fs::path& path) { return std::ranges::count_if(path, is_bookkeeping); };
  for (std::size_t i = 0; i < found.gl_pathc; ++i) {
    if (hidden_steps(found.gl_pathv[i]) <= hidden_steps(pattern)) {
      parts.add(found.gl_pathv[i]);
    }
  }
  return parts.finish();
}

}  // namespace

std::optional<std::string> lake_around(const std::string& path) {
  std::error_code absent;
  for (fs::path folder = fs::canonical(path, absent); folder.has_relative_path(); folder = folder.parent_path()) {
    const char* lake = fs::is_directory(folder / "_delta_log", absent) ? "a Delta Lake"
                       : fs::is_directory(folder / ".hoodie", absent)  ? "a Hudi"
                       : is_iceberg_table(folder)                      ? "an Iceberg"
                                                                       : nullptr;
    if (lake != nullptr) {
      return folder.string() + " is " + lake +
             " table, whose files also hold deleted and outdated rows; export the current table as Parquet, or load "
             "it and pass the data frame in Python or Spark";
    }
  }
  return std::nullopt;
}

std::vector<Part> list_parts(const std::string& path) {
  std::error_code unknown;
  const std::size_t wildcard = path.find_first_of("*?[");
  const bool is_pattern = wildcard != std::string::npos && !fs::exists(path, unknown);
  if (path == "-" || is_url(path) || !(is_pattern || fs::is_directory(path, unknown))) {
    return {{path}};
  }
  try {
    PartList folder(path, path);
    if (!is_pattern) {
      folder.add(path);
    }
    std::vector<Part> parts = is_pattern ? matching_parts(path, wildcard) : folder.finish();
    if (parts.empty()) {
      throw InputError({path}, is_pattern ? "cannot be read: no file with content has this name or matches it"
                                          : "is a folder that holds no table");
    }
    return parts;
  } catch (const fs::filesystem_error& error) {
    throw InputError({error.path1()}, "cannot be read: " + error.code().message());
  }
}

}  // namespace shallowblocker
