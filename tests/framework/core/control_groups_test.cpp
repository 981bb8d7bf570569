#include "core/control_groups.hpp"

#include <doctest/doctest.h>

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <string>

using namespace shallowblocker;

namespace {

/// A made-up proc/ and sys/ in a temporary folder.
class MockMachine {
 public:
  MockMachine(const std::string& groups, const std::string& mounts) {
    std::string name = std::filesystem::temp_directory_path() / "control-groups-XXXXXX";
    REQUIRE(mkdtemp(name.data()) != nullptr);
    root_ = name;
    write("proc/self/cgroup", groups);
    write("proc/self/mountinfo", "20 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n" + mounts);
  }
  MockMachine(const MockMachine&) = delete;
  MockMachine& operator=(const MockMachine&) = delete;
  ~MockMachine() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }

  void write(const std::string& file, const std::string& text) const {
    std::filesystem::create_directories((root_ / file).parent_path());
    std::ofstream(root_ / file) << text << '\n';
  }
  void set_old_quota(const std::string& folder, const std::string& quota) const {
    write(folder + "/cpu.cfs_quota_us", quota);
    write(folder + "/cpu.cfs_period_us", "50000");
  }

  [[nodiscard]] std::size_t cores() const { return cores_within_quota(64, root_); }
  [[nodiscard]] std::size_t memory() const { return control_group_memory(root_); }

 private:
  std::filesystem::path root_;
};

constexpr const char* version_2_mount = "30 20 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw";

}  // namespace

TEST_CASE("a CPU quota is rounded up to whole cores, and never adds any") {
  const MockMachine machine("0::/", version_2_mount);
  CHECK(machine.cores() == 64);
  for (const auto& [quota, cores] : {std::pair<std::string, std::size_t>{"200000 100000", 2},
                                     {"250000 100000", 3},
                                     {"1000 100000", 1},
                                     {"40000 10000", 4},
                                     {"9900000 100000", 64},
                                     {"max 100000", 64},
                                     {"200000 0", 64},
                                     {"200000", 64},
                                     {"", 64}}) {
    machine.write("sys/fs/cgroup/cpu.max", quota);
    CHECK(machine.cores() == cores);
  }
}

TEST_CASE("the tightest of the nested groups holds, and no other group does") {
  const MockMachine machine("0::/pods/pod:1/job", version_2_mount);
  machine.write("sys/fs/cgroup/pods/cpu.max", "800000 100000");
  machine.write("sys/fs/cgroup/pods/pod:1/job/cpu.max", "max 100000");
  machine.write("sys/fs/cgroup/pods/pod:2/cpu.max", "100000 100000");
  machine.write("sys/fs/cgroup/pods/pod:1/job/memory.max", "max");
  CHECK(machine.cores() == 8);
  CHECK(machine.memory() == SIZE_MAX);
  machine.write("sys/fs/cgroup/pods/pod:1/cpu.max", "300000 100000");
  machine.write("sys/fs/cgroup/pods/pod:1/job/cpu.max", "500000 100000");
  machine.write("sys/fs/cgroup/pods/pod:1/memory.max", "4096");
  CHECK(machine.cores() == 3);
  CHECK(machine.memory() == 4096);
}

TEST_CASE("version 1 is read in a container that mounts only its own groups") {
  const MockMachine machine("5:cpuset:/box/7\n4:cpu,cpuacct:/box/7/job\n3:memory:/box/7\n1:name=systemd:/box/7\n0::/",
                            "31 20 0:27 /box/7 /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n"
                            "32 20 0:28 /box/7 /sys/fs/cgroup/cpu,cpuacct ro master:9 - cgroup cgroup rw,cpu,cpuacct\n"
                            "33 20 0:29 /box/7 /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
                            "34 20 0:28 /box/8 /other ro - cgroup cgroup rw,cpu,cpuacct\n"
                            "35 20 0:30 / /sys/fs/cgroup/unified ro - cgroup2 cgroup2 rw");
  machine.set_old_quota("sys/fs/cgroup/cpuset", "50000");
  machine.set_old_quota("other", "50000");
  machine.set_old_quota("sys/fs/cgroup/cpu,cpuacct", "-1");
  CHECK(machine.cores() == 64);
  machine.set_old_quota("sys/fs/cgroup/cpu,cpuacct", "300000");
  CHECK(machine.cores() == 6);
  machine.set_old_quota("sys/fs/cgroup/cpu,cpuacct/job", "75000");
  CHECK(machine.cores() == 2);
  machine.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "8192");
  CHECK(machine.memory() == 8192);
}

TEST_CASE("groups are found wherever they are mounted, and none is no limit") {
  const MockMachine spaced("0::/my job", "30 20 0:26 /my\\040job /my\\040groups rw - cgroup2 none rw");
  spaced.write("my groups/cpu.max", "200000 100000");
  CHECK(spaced.cores() == 2);

  const MockMachine renamed("0::/host/name", "30 20 0:26 /own /sys/fs/cgroup rw - cgroup2 none rw");
  renamed.write("sys/fs/cgroup/cpu.max", "300000 100000");
  CHECK(renamed.cores() == 3);

  CHECK(MockMachine("0::/job", "").cores() == 64);
  CHECK(MockMachine("", version_2_mount).memory() == SIZE_MAX);
}
