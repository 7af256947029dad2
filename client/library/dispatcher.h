// What stands behind a Stream: an Evaluate call to each replica, and the sharing of jobs among
// them.

#ifndef CLIENT_LIBRARY_DISPATCHER_H_
#define CLIENT_LIBRARY_DISPATCHER_H_

#include <atomic>
#include <functional>
#include <future>
#include <list>
#include <memory>
#include <span>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "client/library/evaluate_call.h"
#include "client/library/job.h"
#include "client/library/remote.h"
#include "client/library/retry.h"
#include "layerpot/field.h"
#include "layerpot/options.h"

namespace layerpot::internal {

// A job never waits for a replica that is still being set up, if another can do the work.
// Not thread-safe.
class Dispatcher {
 public:
  // Returns once one replica has accepted the set-up.
  static absl::StatusOr<std::unique_ptr<Dispatcher>> Open(
      std::shared_ptr<const RemotePotential> potential, const EvaluateOptions& options,
      const CallOptions& limits, const Scope& scope);

  Dispatcher(const Dispatcher&) = delete;
  Dispatcher& operator=(const Dispatcher&) = delete;
  ~Dispatcher();

  // As Stream::Evaluate, within the limits given to Open, or within `scope`.
  absl::StatusOr<Results> Evaluate(std::span<const double> targets);
  absl::StatusOr<Results> Evaluate(std::span<const double> targets, const Scope& scope);

 private:
  // The way to one replica. While `task` runs, `call` belongs to it.
  struct Lane {
    enum class State { kOpening, kIdle, kServing };

    Replica replica;
    State state = State::kIdle;
    std::unique_ptr<EvaluateCall> call;
    std::atomic<bool> task_ended = false;
    std::future<absl::Status> task;
  };

  Dispatcher(std::shared_ptr<const RemotePotential> potential, EvaluateOptions options,
             CallOptions limits);

  absl::Status Run(Job& job, const Scope& scope);
  // Opens lanes and puts idle ones to work, as far as the job has use for them.
  void Employ(Job& job, const Scope& scope, Attempts& attempts);
  // Collects the tasks that have ended, and removes the lanes that failed.
  void Collect(Attempts& attempts);
  void Launch(Lane& lane, Lane::State state, std::function<absl::Status()> task);
  bool Any(Lane::State state) const;

  void Wake();
  // Until Wake, or until it is time to look for new replicas.
  void Wait();

  const std::shared_ptr<const RemotePotential> potential_;
  const EvaluateOptions options_;
  const CallOptions limits_;
  std::vector<double> scales_;
  absl::Status failure_;
  // Lanes are opened within this, so that a slow one may join a later job.
  Scope lifetime_;
  absl::Mutex mutex_;
  bool woken_ ABSL_GUARDED_BY(mutex_) = false;
  // Last, since their tasks use the rest.
  std::list<Lane> lanes_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_DISPATCHER_H_
