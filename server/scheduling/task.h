// The work of one call: it computes in fair turns, within the memory budget, until it is cancelled.
//
// When memory runs out and nothing is left to evict, the computation that holds the most gives way:
// it is stopped, and what it had cached is dropped. It then queues to start again with priority,
// under which all others give way to it instead. Only if it still does not fit is it refused. One
// task at a time has priority, so two that do not fit together take turns.

#ifndef SERVER_SCHEDULING_TASK_H_
#define SERVER_SCHEDULING_TASK_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/runtime/mutex.h"
#include "server/cache/cache.h"
#include "server/scheduling/client_shares.h"
#include "server/scheduling/keyed_mutex.h"
#include "server/scheduling/scheduler.h"

namespace layerpot::server {

class Task;

// What all tasks of a server share. Thread-safe.
class Resources {
 public:
  Resources(std::size_t memory_bytes, int threads, std::unique_ptr<ProcessMemory> process = nullptr,
            double client_share = 1)
      : cache_(memory_bytes, std::move(process)),
        scheduler_(threads),
        shares_(cache_, client_share) {}

  Cache& cache() { return cache_; }
  Scheduler& scheduler() { return scheduler_; }
  std::uint64_t refusals() const { return refusals_; }

 private:
  friend class Task;

  Cache cache_;
  Scheduler scheduler_;
  ClientShares shares_;
  KeyedMutex priority_;
  std::atomic<std::uint64_t> refusals_ = 0;
  core::Mutex mutex_;
  // Those that could give way.
  std::vector<const Task*> active_ ABSL_GUARDED_BY(mutex_);
};

// One thread at a time may use a task.
class Task {
 public:
  // `is_cancelled` is called on any thread.
  explicit Task(
      Resources& resources, std::function<bool()> is_cancelled = [] { return false; },
      std::string client = "")
      : resources_(resources),
        is_cancelled_(std::move(is_cancelled)),
        seat_(resources.shares_, std::move(client)) {}
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;

  Cache& cache() const { return resources_.cache_; }
  ClientShares::Seat& seat() { return seat_; }
  // For the engine's parallel loops.
  int threads() const { return resources_.scheduler_.threads(); }

  // Runs `work` on this thread under a core::Supervisor, so that it is paused, stopped and metered
  // at the engine's checkpoints. Returns its status, CANCELLED, or RESOURCE_EXHAUSTED with a
  // message that starts with `what`. Within `work`, another Compute is a plain call.
  //
  // `work` may be stopped by an exception, which it must let pass, and may then be called again.
  // Whatever it allocates must be announced by core::ExpectedBytes or belong to a watched entry. It
  // should not block on the network, and must keep no recomputable object beyond its own return.
  absl::Status Compute(const char* what, absl::FunctionRef<absl::Status()> work);

  // Sets bytes aside within the client's share, or fails like Compute.
  absl::StatusOr<Cache::Reservation> Reserve(const char* what, std::size_t bytes);

  // Returns once `ticket` holds its lock, or CANCELLED.
  absl::Status Await(KeyedMutex::Ticket& ticket);
  // The same outside of Compute, but gives up at `end` with DEADLINE_EXCEEDED.
  absl::Status AwaitUntil(KeyedMutex::Ticket& ticket, Scheduler::Clock::time_point end);

  // The rest is for use within `work`, outside of its parallel loops.

  // Says that the work makes this recomputable entry grow.
  void Watch(const Cache::Pin& pin);
  // Says that all that has been counted so far belongs to entries.
  void Settle();
  // Says that `work`, if called again, would not start from the beginning. So it is not refused for
  // running out of memory from here on.
  void MarkProgress();
  // The bytes counted since the last Settle.
  std::size_t unsettled_bytes() const;

 private:
  class Thread;

  absl::Status Run(const char* what, absl::FunctionRef<absl::Status()> work);
  absl::Status Attempt(absl::FunctionRef<absl::Status()> work);
  absl::Status Refusal(const char* what, std::size_t needed_bytes);

  // All of these may be called on any of the task's threads, and all but the first may throw.
  void PublishCharge();
  void CheckCancelled();
  // False if another task has to give way first.
  bool TryToFit(std::size_t coming_bytes);
  // `thread` is null if the caller holds no turn.
  void Fit(std::size_t coming_bytes, Thread* thread);
  std::size_t Expect(std::size_t bytes, Thread* thread);
  void EndExpectation(std::size_t token);

  Resources& resources_;
  const std::function<bool()> is_cancelled_;
  ClientShares::Seat seat_;
  Scheduler::Account account_;
  std::atomic<Scheduler::Clock::time_point> next_cancel_check_ = {};
  std::atomic<bool> was_cancelled_ = false;

  // The state of one attempt.
  bool is_running_ = false;
  std::vector<Cache::Pin> watched_;
  std::atomic<bool> has_priority_ = false;
  // What giving way would free.
  std::atomic<std::size_t> footprint_ = 0;
  std::atomic<std::ptrdiff_t> counted_ = 0;
  mutable core::Mutex mutex_;
  std::ptrdiff_t settled_ ABSL_GUARDED_BY(mutex_) = 0;
  // The counts that have been announced.
  std::vector<std::ptrdiff_t> expected_ ABSL_GUARDED_BY(mutex_);
  // What the cache has as this task's work.
  std::ptrdiff_t charge_ ABSL_GUARDED_BY(mutex_) = 0;
  std::size_t watched_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace layerpot::server

#endif  // SERVER_SCHEDULING_TASK_H_
