#include "core/math/parallel.h"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <vector>

namespace layerpot::core {
namespace {

// The indices that one thread has yet to take.
struct alignas(64) Run {
  std::mutex mutex;
  std::size_t begin = 0;
  std::size_t end = 0;
};

std::optional<std::size_t> Take(std::vector<Run>& runs, std::size_t own) {
  Run& run = runs[own];
  if (const std::lock_guard lock(run.mutex); run.begin < run.end) return run.begin++;
  for (std::size_t step = 1; step < runs.size(); ++step) {
    Run& other = runs[(own + step) % runs.size()];
    const std::scoped_lock lock(run.mutex, other.mutex);
    if (other.begin == other.end) continue;
    run.end = other.end;
    run.begin = other.end = other.begin + (other.end - other.begin) / 2;
    return run.begin++;
  }
  return std::nullopt;
}

}  // namespace

void ParallelRuns(std::size_t count, int threads, absl::FunctionRef<void(IndexSource)> work) {
  if (threads <= 0) threads = omp_get_num_procs();
  if (threads == 1 || count <= 1) {
    std::size_t next = 0;
    work([&] { return next < count ? std::optional(next++) : std::nullopt; });
    return;
  }
  std::vector<Run> runs(threads);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    runs[k].begin = count * k / runs.size();
    runs[k].end = count * (k + 1) / runs.size();
  }
  std::atomic<bool> failed = false;
  std::exception_ptr error;
#pragma omp parallel num_threads(threads)
  try {
    const std::size_t own = omp_get_thread_num();
    work([&] { return failed.load(std::memory_order_relaxed) ? std::nullopt : Take(runs, own); });
  } catch (...) {
    if (!failed.exchange(true)) error = std::current_exception();
  }
  if (error) std::rethrow_exception(error);
}

void ParallelFor(std::size_t count, int threads, absl::FunctionRef<void(std::size_t)> body) {
  ParallelRuns(count, threads, [&](IndexSource next) {
    while (const std::optional<std::size_t> i = next()) body(*i);
  });
}

}  // namespace layerpot::core
