// The one place where evaluations run.
//
// OpenMP keeps a team for each thread that starts a parallel region, so work on the threads of gRPC
// would bring a team for each open call. Instead one thread owns the only team, and calls take
// turns on it, a slice of their targets at a time.

#ifndef SERVER_COMPUTE_QUEUE_H_
#define SERVER_COMPUTE_QUEUE_H_

#include <deque>
#include <future>
#include <thread>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/synchronization/mutex.h"

namespace layerpot::server {

// Thread-safe.
class ComputeQueue {
 public:
  // `threads` is the size of the team that tasks should start. 0 means one a processor.
  explicit ComputeQueue(int threads);
  // No call of Run may be in progress.
  ~ComputeQueue();

  int threads() const { return threads_; }

  // Runs `task` on the compute thread, after all tasks that came before it, and waits for it.
  // Throws what it throws.
  void Run(absl::FunctionRef<void()> task);

 private:
  bool HasNews() const ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return stopping_ || !tasks_.empty(); }
  void Work();

  const int threads_;
  absl::Mutex mutex_;
  std::deque<std::packaged_task<void()>> tasks_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread worker_;
};

}  // namespace layerpot::server

#endif  // SERVER_COMPUTE_QUEUE_H_
