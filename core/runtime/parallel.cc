#include "core/runtime/parallel.h"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <utility>
#include <vector>

#include "core/runtime/mutex.h"

namespace layerpot::core {
namespace {

// The indices that one thread has yet to take.
struct alignas(64) Run {
  Mutex mutex;
  std::size_t begin ABSL_GUARDED_BY(mutex) = 0;
  std::size_t end ABSL_GUARDED_BY(mutex) = 0;
};

bool HasIndices(Run& run) {
  const MutexLock lock(run.mutex);
  return run.begin < run.end;
}

void Assign(Run& run, std::size_t begin, std::size_t end) {
  const MutexLock lock(run.mutex);
  run.begin = begin;
  run.end = end;
}

// Only its own thread adds to a run, so an empty one stays so while that thread looks elsewhere.
std::optional<std::size_t> Take(std::vector<Run>& runs, std::size_t own) {
  Run& run = runs[own];
  if (const MutexLock lock(run.mutex); run.begin < run.end) return run.begin++;
  for (std::size_t step = 1; step < runs.size(); ++step) {
    Run& other = runs[(own + step) % runs.size()];
    MutexLock lock(other.mutex);
    if (other.begin == other.end) continue;
    const std::size_t middle = other.begin + (other.end - other.begin) / 2;
    const std::size_t end = std::exchange(other.end, middle);
    lock.unlock();
    Assign(run, middle + 1, end);
    return middle;
  }
  return std::nullopt;
}

void ShareWithOpenMp(int seats, absl::FunctionRef<void(int)> work) {
#pragma omp parallel num_threads(seats)
  work(omp_get_thread_num());
}

thread_local bool is_in_team = false;

}  // namespace

int ProcessorCount() { return omp_get_num_procs(); }

void ParallelRuns(std::size_t count, int threads, absl::FunctionRef<void(IndexSource)> work) {
  if (threads <= 0) threads = ProcessorCount();
  if (threads == 1 || count <= 1 || is_in_team) {
    std::size_t next = 0;
    work([&] {
      Checkpoint();
      return next < count ? std::optional(next++) : std::nullopt;
    });
    return;
  }
  std::vector<Run> runs(std::min<std::size_t>(threads, count));
  for (std::size_t k = 0; k < runs.size(); ++k)
    Assign(runs[k], count * k / runs.size(), count * (k + 1) / runs.size());
  std::atomic<bool> failed = false;
  std::exception_ptr error;
  const auto sit = [&](int seat) {
    Supervisor* const supervisor = Supervisor::Current();
    is_in_team = true;
    try {
      work([&]() -> std::optional<std::size_t> {
        if (failed.load(std::memory_order_relaxed)) return std::nullopt;
        if (supervisor != nullptr && !supervisor->MayGoOn()) return std::nullopt;
        return Take(runs, seat);
      });
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
    is_in_team = false;
  };
  // A thread that is called away may leave indices that it took after the others last looked.
  while (std::any_of(runs.begin(), runs.end(), HasIndices)) {
    if (Supervisor* supervisor = Supervisor::Current()) {
      supervisor->Share(static_cast<int>(runs.size()), sit);
    } else {
      ShareWithOpenMp(static_cast<int>(runs.size()), sit);
    }
    if (error) std::rethrow_exception(error);
  }
}

void ParallelFor(std::size_t count, int threads, absl::FunctionRef<void(std::size_t)> body) {
  ParallelRuns(count, threads, [&](IndexSource next) {
    while (const std::optional<std::size_t> i = next()) body(*i);
  });
}

}  // namespace layerpot::core
