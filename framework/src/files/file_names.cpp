#include "files/file_names.hpp"

#include <array>
#include <string_view>
#include <utility>

#include "core/phrases.hpp"
#include "shallowblocker/error.hpp"

namespace shallowblocker {

std::string extension_of(const std::string& path) {
  const std::size_t dot = path.find_last_of("./");
  return dot != std::string::npos && path[dot] == '.' ? lower_case(path.substr(dot + 1)) : "";
}

Compression compression_of(const std::string& path) {
  using enum Compression;
  constexpr std::array<std::pair<std::string_view, Compression>, 8> known{{{"gz", gzip},
                                                                           {"gzip", gzip},
                                                                           {"zst", zstd},
                                                                           {"zstd", zstd},
                                                                           {"bz2", bzip2},
                                                                           {"xz", xz},
                                                                           {"lz4", lz4},
                                                                           {"zip", zip}}};
  const std::string extension = extension_of(path);
  for (const auto& [name, compression] : known) {
    if (extension == name) {
      return compression;
    }
  }
  return none;
}

std::string without_compression(const std::string& path) {
  return compression_of(path) == Compression::none ? path : path.substr(0, path.rfind('.'));
}

bool names_binary_format(const std::string& path) {
  constexpr std::string_view known =
      " 7z accdb arrow arrows avro br db dbf deflate dta duckdb feather h5 hdf5 ipc lz lzma lzo mdb npy npz ods orc "
      "parquet "
      "pdf pickle pkl pq rar rdata rds sas7bdat sav snappy sqlite sqlite3 tar tbz2 tgz txz xls xlsb xlsm xlsx z ";
  return compression_of(path) != Compression::none || known.find(' ' + extension_of(path) + ' ') != known.npos;
}

void require_plain_name(const std::string& path) {
  if (names_binary_format(path)) {
    throw InputError({path}, "this output is plain text, so its name cannot end in ." + extension_of(path));
  }
}

}  // namespace shallowblocker
