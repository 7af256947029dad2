// What the process may use of the machine, and the defaults that follow from it.

#ifndef SERVER_OPS_CONTAINER_H_
#define SERVER_OPS_CONTAINER_H_

#include <cstddef>
#include <optional>
#include <string>

namespace layerpot::ops {

struct Quota {
  std::size_t physical_bytes = 0;
  // Those that the process may run on.
  int processors = 1;
  // The tightest limits of its control group and those above, in cgroup v1 or v2.
  std::optional<std::size_t> memory_limit = std::nullopt;
  std::optional<double> cpu_quota = std::nullopt;
};

// `root` is put before the paths of /proc and the cgroup mounts. What cannot be read sets no limit.
Quota ReadResources(const std::string& root = "");

// Under a limit, three quarters of it, leaving at least 160 MiB for what the budget does not cover.
// Otherwise half of the machine.
std::size_t DefaultMemory(const Quota& resources);

// The quota, rounded up, as far as there are processors.
int DefaultThreads(const Quota& resources);

}  // namespace layerpot::ops

#endif  // SERVER_OPS_CONTAINER_H_
