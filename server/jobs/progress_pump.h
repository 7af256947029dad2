// Writes a solve's progress from a thread of its own, so that a client that stops reading never
// holds up the computation and what it has pinned.

#ifndef SERVER_JOBS_PROGRESS_PUMP_H_
#define SERVER_JOBS_PROGRESS_PUMP_H_

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <stop_token>
#include <thread>
#include <utility>

#include "core/runtime/mutex.h"
#include "layerpot/v1/solve.pb.h"
#include "server/rpc/call.h"

namespace layerpot::server {

// Nothing else may write to the call while this exists. The destructor waits for what is left.
class ProgressPump {
 public:
  explicit ProgressPump(Call& call)
      : writer_([this, &call](const std::stop_token& stop) { Write(call, stop); }) {}

  // Never blocks. Of a long backlog, the oldest is dropped.
  void Add(v1::SolveResponse response) {
    const core::MutexLock lock(mutex_);
    if (backlog_.size() == kMaxBacklog) backlog_.pop_front();
    backlog_.push_back(std::move(response));
    news_.notify_one();
  }

 private:
  static constexpr std::size_t kMaxBacklog = 256;

  void Write(Call& call, const std::stop_token& stop) {
    core::MutexLock lock(mutex_);
    while (news_.wait(lock, stop, [this] {
      mutex_.AssertHeld();
      return !backlog_.empty();
    })) {
      const v1::SolveResponse response = std::move(backlog_.front());
      backlog_.pop_front();
      lock.unlock();
      // The handler learns that the call has ended when it computes or writes.
      if (!call.Write(response).ok()) return;
      lock.lock();
    }
  }

  core::Mutex mutex_;
  std::condition_variable_any news_;
  std::deque<v1::SolveResponse> backlog_ ABSL_GUARDED_BY(mutex_);
  std::jthread writer_;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_PROGRESS_PUMP_H_
