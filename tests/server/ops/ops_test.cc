// The parts of server/ops that need no server. tests/system runs the rest.

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "absl/time/clock.h"
#include "server/ops/container.h"
#include "server/ops/exposure.h"
#include "server/ops/log.h"
#include "tests/support/scratch_folder.h"
#include "tests/support/status_matchers.h"

namespace layerpot::ops {
namespace {

using ::testing::EndsWith;
using testing::Fails;
using ::testing::HasSubstr;

constexpr std::size_t kMebibyte = std::size_t{1} << 20;

class Cgroups : public ::testing::Test {
 protected:
  void Write(const std::string& path, const std::string& text) const {
    std::filesystem::create_directories(std::filesystem::path(root_ + path).parent_path());
    std::ofstream(root_ + path) << text << '\n';
  }

  const testing::ScratchFolder scratch_;
  const std::string root_ = scratch_.path();
};

TEST_F(Cgroups, Version2TakesTheTightestOfAllAncestors) {
  Write("/proc/self/cgroup", "0::/pods/pod:1/box");
  Write("/proc/self/mountinfo", "30 23 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw");
  Write("/cg/pods/memory.max", "536870912");
  Write("/cg/pods/cpu.max", "800000 100000");
  Write("/cg/pods/pod:1/memory.max", "1073741824");
  Write("/cg/pods/pod:1/cpu.max", "75000 50000");
  Write("/cg/pods/pod:1/box/memory.max", "max");
  Write("/cg/pods/pod:1/box/cpu.max", "max 100000");
  Write("/cg/pods/neighbour/memory.max", "1000");
  const Quota resources = ReadResources(root_);
  EXPECT_EQ(resources.memory_limit, 512 * kMebibyte);
  EXPECT_EQ(resources.cpu_quota, 1.5);
}

TEST_F(Cgroups, Version2InItsOwnNamespace) {
  Write("/proc/self/cgroup", "0::/");
  Write("/proc/self/mountinfo", "30 23 0:26 / /cg ro - cgroup2 cgroup rw,nsdelegate");
  Write("/cg/memory.max", "268435456");
  EXPECT_EQ(ReadResources(root_).memory_limit, 256 * kMebibyte);
  EXPECT_EQ(ReadResources(root_).cpu_quota, std::nullopt);
}

TEST_F(Cgroups, Version1MountedAtTheContainersGroup) {
  Write("/proc/self/cgroup", "5:cpuset:/\n4:memory:/docker/a\n2:cpu,cpuacct:/docker/a/job\n0::/");
  Write("/proc/self/mountinfo",
        "31 23 0:27 /docker/a /cg/memory ro - cgroup cgroup rw,memory\n"
        "32 23 0:28 /docker/a /cg/cpu,cpuacct ro master:9 - cgroup cgroup rw,cpu,cpuacct");
  Write("/cg/memory/memory.limit_in_bytes", "268435456");
  Write("/cg/cpu,cpuacct/job/cpu.cfs_quota_us", "50000");
  Write("/cg/cpu,cpuacct/job/cpu.cfs_period_us", "100000");
  EXPECT_EQ(ReadResources(root_).memory_limit, 256 * kMebibyte);
  EXPECT_EQ(ReadResources(root_).cpu_quota, 0.5);

  Write("/cg/memory/memory.limit_in_bytes", "9223372036854771712");
  Write("/cg/cpu,cpuacct/job/cpu.cfs_quota_us", "-1");
  EXPECT_EQ(ReadResources(root_).memory_limit, std::nullopt);
  EXPECT_EQ(ReadResources(root_).cpu_quota, std::nullopt);
}

TEST(Defaults, FollowTheLimits) {
  Quota resources = {.physical_bytes = 16384 * kMebibyte, .processors = 8};
  EXPECT_EQ(DefaultMemory(resources), 8192 * kMebibyte);
  EXPECT_EQ(DefaultThreads(resources), 8);
  for (const auto& [limit, budget] : {std::pair(4096, 3072), {512, 352}, {128, 32}}) {
    resources.memory_limit = limit * kMebibyte;
    EXPECT_EQ(DefaultMemory(resources), budget * kMebibyte);
  }
  for (const auto& [quota, threads] : {std::pair(0.1, 1), {2.0, 2}, {2.5, 3}, {64.0, 8}}) {
    resources.cpu_quota = quota;
    EXPECT_EQ(DefaultThreads(resources), threads);
  }
}

TEST(ListenAddress, BeyondLoopbackNeedsLeave) {
  for (const char* address : {"127.0.0.1:0", "127.8.9.1:0", "localhost:0", "[::1]:0"}) {
    EXPECT_TRUE(CheckListenAddress(address, false).ok()) << address;
  }
  for (const char* address : {"0.0.0.0:0", "0:0", "[::]:0", "[::ffff:0.0.0.0]:0"}) {
    EXPECT_THAT(CheckListenAddress(address, false).status(),
                Fails(absl::StatusCode::kInvalidArgument, "beyond loopback"));
    EXPECT_TRUE(CheckListenAddress(address, true).ok()) << address;
  }
  for (const char* address : {":1", "127.0.0.1", "::1:80", "unix:/tmp/a:1", "127.0.0.1:65536"}) {
    EXPECT_THAT(CheckListenAddress(address, true).status(),
                Fails(absl::StatusCode::kInvalidArgument, "HOST:PORT"));
  }
}

class LogTest : public ::testing::Test {
 protected:
  std::vector<std::string> lines_;
  Log log_{Log::Level::kInfo, [this](const std::string& line) { lines_.push_back(line); }};
};

TEST_F(LogTest, EscapesAndCutsText) {
  log_.Write(Log::Level::kDebug, "unwanted");
  log_.Write(Log::Level::kInfo, "e",
             {{"text", std::string("a\"\\\n\0\x1b\xe2\xff", 8)}, {"bytes", 4294967296.0}});
  log_.Write(Log::Level::kError, "e", {{"text", std::string(100000, '"')}});
  ASSERT_EQ(lines_.size(), 2);
  EXPECT_THAT(lines_[0], EndsWith(R"("level":"info","event":"e",)"
                                  R"("text":"a\"\\\u000a\u0000\u001b\u00e2\u00ff",)"
                                  R"("bytes":4294967296})"
                                  "\n"));
  EXPECT_THAT(lines_[1], EndsWith("\\\"...\"}\n"));
  EXPECT_LT(lines_[1].size(), 2200);
}

TEST_F(LogTest, LimitsFloodsAndAccountsForThem) {
  constexpr int kFlood = 1000;
  for (int i = 0; i < kFlood; ++i) log_.WriteLimited(Log::Level::kWarning, "flood", {});
  ASSERT_EQ(lines_.size(), Log::kBurst);
  absl::SleepFor(absl::Milliseconds(1010));
  log_.WriteLimited(Log::Level::kWarning, "later", {});
  EXPECT_THAT(lines_.back(), HasSubstr("\"suppressed\":" + std::to_string(kFlood - Log::kBurst)));
}

}  // namespace
}  // namespace layerpot::ops
