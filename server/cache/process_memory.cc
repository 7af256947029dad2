#include "server/cache/process_memory.h"

#include <fcntl.h>
#include <malloc.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdio>

#include "absl/base/config.h"

namespace layerpot::server {
namespace {

#if defined(ABSL_HAVE_ADDRESS_SANITIZER) || defined(ABSL_HAVE_THREAD_SANITIZER)
constexpr bool kIsSanitized = true;
#else
constexpr bool kIsSanitized = false;
#endif

// What each arena of the allocator may keep while it is free. With the larger size a batch and a
// box's fit find their pages mapped, which makes a slice a quarter faster. It takes a budget this
// many times as large as all that the arenas would keep.
constexpr std::size_t kLeastKept = 2 << 20;
constexpr std::size_t kMostKept = 8 << 20;
constexpr std::size_t kBudgetOverKept = 16;

class LinuxMemory final : public ProcessMemory {
 public:
  explicit LinuxMemory(int statm) : statm_(statm) { Measure(); }
  ~LinuxMemory() override { close(statm_); }

  std::size_t ResidentBytes() override {
    if (Clock::now() - measured_.load() > std::chrono::milliseconds(2)) Measure();
    return resident_;
  }

  void Trim() override {
    malloc_trim(0);
    Measure();
  }

 private:
  using Clock = std::chrono::steady_clock;

  void Measure() {
    measured_ = Clock::now();
    std::array<char, 128> text = {};
    std::size_t pages = 0;
    if (pread(statm_, text.data(), text.size() - 1, 0) > 0 &&
        std::sscanf(text.data(), "%*s %zu", &pages) == 1) {
      resident_ = pages * sysconf(_SC_PAGESIZE);
    }
  }

  const int statm_;
  std::atomic<Clock::time_point> measured_;
  std::atomic<std::size_t> resident_ = 0;
};

}  // namespace

std::unique_ptr<ProcessMemory> ProcessMemory::Open(std::size_t budget, int threads) {
  if (kIsSanitized) return nullptr;
  // Left alone, glibc raises both thresholds as it goes, until each of its arenas may keep 64 MiB
  // that no trim returns. And it counts arenas by the machine's processors, not the container's.
  const int arenas = 8 + 2 * threads;
  const auto threshold =
      static_cast<int>(std::clamp(budget / kBudgetOverKept / arenas, kLeastKept, kMostKept));
  mallopt(M_MMAP_THRESHOLD, threshold);
  mallopt(M_TRIM_THRESHOLD, threshold);
  mallopt(M_ARENA_MAX, arenas);
  // The kernel would fill the pages that a trim has returned to make huge ones.
  prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
  const int statm = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  if (statm < 0) return nullptr;
  return std::make_unique<LinuxMemory>(statm);
}

}  // namespace layerpot::server
