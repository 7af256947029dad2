#include "server/ops/container.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace layerpot::ops {
namespace {

using Words = std::vector<std::string>;

Words ReadLines(const std::string& path) {
  Words lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

// Word `index` of a file, if it is a positive number. "max" and -1 both mean no limit.
std::optional<double> ReadNumber(const std::string& path, int index = 0) {
  std::ifstream file(path);
  std::string word;
  for (int i = 0; i <= index; ++i) file >> word;
  double number = 0;
  if (!file || !absl::SimpleAtod(word, &number) || !std::isfinite(number) || number <= 0) {
    return std::nullopt;
  }
  return number;
}

bool Lists(const std::string& list, const std::string& name) {
  return absl::c_linear_search(Words(absl::StrSplit(list, ',')), name);
}

// The folders of the process's group and its visible ancestors, in the v1 hierarchy of
// `controller`, or in the v2 hierarchy if that is empty.
Words GroupFolders(const std::string& root, const std::string& controller) {
  std::string group;
  for (const std::string& line : ReadLines(root + "/proc/self/cgroup")) {
    const Words fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() == 3 && Lists(fields[1], controller)) group = fields[2];
  }
  Words folders;
  for (const std::string& line : ReadLines(root + "/proc/self/mountinfo")) {
    // ID PARENT DEVICE ROOT MOUNT_POINT OPTIONS [TAGS...] - TYPE SOURCE SUPER_OPTIONS
    const Words fields = absl::StrSplit(line, ' ');
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    if (controller.empty() ? type != "cgroup2"
                           : type != "cgroup" || !Lists(fields.back(), controller)) {
      continue;
    }
    // A container's mount may start at its own group, or somewhere above.
    const std::string top = fields[3] == "/" ? "" : fields[3];
    folders.push_back(root + fields[4]);
    if (!group.starts_with(top + "/")) continue;
    for (const std::string& name :
         Words(absl::StrSplit(group.substr(top.size()), '/', absl::SkipEmpty()))) {
      folders.push_back(folders.back() + "/" + name);
    }
  }
  return folders;
}

int CountProcessors() {
  cpu_set_t set;
  if (sched_getaffinity(0, sizeof(set), &set) == 0) return CPU_COUNT(&set);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

Quota ReadResources(const std::string& root) {
  Quota resources = {
      .physical_bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)),
      .processors = CountProcessors()};
  const auto limit_memory = [&resources](std::optional<double> bytes) {
    // Version 1 writes "no limit" as a huge number.
    const std::size_t least = resources.memory_limit.value_or(resources.physical_bytes);
    if (bytes.has_value() && *bytes < static_cast<double>(least)) {
      resources.memory_limit = static_cast<std::size_t>(*bytes);
    }
  };
  const auto limit_cpu = [&resources](std::optional<double> quota, std::optional<double> period) {
    if (!quota.has_value() || !period.has_value()) return;
    resources.cpu_quota = std::min(*quota / *period, resources.cpu_quota.value_or(HUGE_VAL));
  };
  for (const std::string& folder : GroupFolders(root, "")) {
    limit_memory(ReadNumber(folder + "/memory.max"));
    limit_memory(ReadNumber(folder + "/memory.high"));
    limit_cpu(ReadNumber(folder + "/cpu.max"), ReadNumber(folder + "/cpu.max", 1));
  }
  for (const std::string& folder : GroupFolders(root, "memory")) {
    limit_memory(ReadNumber(folder + "/memory.limit_in_bytes"));
  }
  for (const std::string& folder : GroupFolders(root, "cpu")) {
    limit_cpu(ReadNumber(folder + "/cpu.cfs_quota_us"), ReadNumber(folder + "/cpu.cfs_period_us"));
  }
  return resources;
}

std::size_t DefaultMemory(const Quota& resources) {
  if (!resources.memory_limit.has_value()) return resources.physical_bytes / 2;
  constexpr std::size_t kReserve = std::size_t{160} << 20;
  const std::size_t limit = *resources.memory_limit;
  // A limit that hardly holds the reserve still gets a server for small jobs.
  return std::clamp(limit - std::min(limit, kReserve), limit / 4, limit / 4 * 3);
}

int DefaultThreads(const Quota& resources) {
  const double quota = std::ceil(resources.cpu_quota.value_or(HUGE_VAL));
  return static_cast<int>(std::min<double>(quota, resources.processors));
}

}  // namespace layerpot::ops
