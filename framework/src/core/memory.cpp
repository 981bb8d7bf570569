#include "core/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>

#include "core/control_groups.hpp"
#include "core/phrases.hpp"

namespace shallowblocker {
namespace {

/// A line such as `VmRSS: 1234 kB`, in bytes.
std::optional<std::size_t> proc_figure(const char* file, std::string_view label) {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(label)) {
      return std::stoull(line.substr(label.size())) * 1024;
    }
  }
  return std::nullopt;
}

std::size_t own(std::string_view label) { return proc_figure("/proc/self/status", label).value_or(0); }

std::size_t left(std::size_t limit, std::size_t used) { return limit - std::min(limit, used); }

std::string memory_size(double bytes) {
  return bytes < 1e9 ? fmt::format("{:.0f} MB", bytes / 1e6) : fmt::format("{:.1f} GB", bytes / 1e9);
}

}  // namespace

std::size_t available_memory() {
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  rlimit data = address_space;
  getrlimit(RLIMIT_AS, &address_space);
  getrlimit(RLIMIT_DATA, &data);
  const std::size_t unused = std::min(
      {proc_figure("/proc/meminfo", "MemAvailable:").value_or(SIZE_MAX), left(control_group_memory(), own("VmRSS:")),
       left(address_space.rlim_cur, own("VmSize:")), left(data.rlim_cur, own("VmData:"))});
  return std::max(unused, unused + spare_bytes());
}

double peak_memory_mb() {
  // getrusage also counts what the parent held before exec, so it is only the fallback.
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const std::size_t bytes = proc_figure("/proc/self/status", "VmHWM:").value_or(usage.ru_maxrss * 1024);
  return static_cast<double>(bytes) / 0x1p20;
}

std::string rounded_count(double count) {
  const double unit = std::pow(10, std::max(0.0, std::floor(std::log10(std::max(count, 1.0))) - 1));
  return with_commas(static_cast<std::uint64_t>(std::min(std::round(count / unit) * unit, 1e19)));
}

std::string pairs_do_not_fit(double pairs, double available_bytes) {
  const double needed = pairs * bytes_per_pair;
  return fmt::format(
      "this run would make about {} pairs, which {}; lower k, raise the threshold (tau), or limit the pairs of each "
      "record (k in a plan's join)",
      rounded_count(pairs),
      needed > available_bytes
          ? fmt::format("need {} of memory, and {} is free", memory_size(needed), memory_size(available_bytes))
          : fmt::format("need {} of memory to hold, and to score them takes more than the {} that is free",
                        memory_size(needed), memory_size(available_bytes)));
}

}  // namespace shallowblocker
