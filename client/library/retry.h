// Which replica an operation tries next, how long it waits, and when it gives up. Every RPC is safe
// to repeat.

#ifndef CLIENT_LIBRARY_RETRY_H_
#define CLIENT_LIBRARY_RETRY_H_

#include <set>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/time/time.h"
#include "client/library/connection.h"
#include "client/library/replica_set.h"
#include "client/library/scope.h"

namespace layerpot::internal {

// The failures of one operation. A replica that is lost is sought again, with backoff. One that
// refuses is not asked again, but others are: they may have the data or the room. Not thread-safe.
class Attempts {
 public:
  // Both must outlive this.
  Attempts(ReplicaSet& replicas, const Scope& scope) : replicas_(replicas), scope_(scope) {}

  // The replicas that are worth a try now, best first.
  std::vector<Replica> Candidates();
  void Failed(const Replica& replica, const absl::Status& status);
  // Restarts the clock and the backoff.
  void Progressed() { give_up_at_ = absl::InfiniteFuture(); }

  // For when no candidate is left: waits, and looks for replicas. An error is the operation's.
  absl::Status Recover();

 private:
  ReplicaSet& replicas_;
  const Scope& scope_;
  // Replicas that refused, and those lost since the last Recover.
  std::set<std::string> refused_;
  std::set<std::string> lost_;
  absl::Status refusal_;
  absl::Status loss_;
  absl::Time give_up_at_ = absl::InfiniteFuture();
  absl::Duration pause_;
};

using ReplicaCall = absl::FunctionRef<absl::Status(const Connection&)>;

// Runs `call` until it succeeds on some replica.
absl::Status RunOnAny(ReplicaSet& replicas, const Scope& scope, ReplicaCall call);

// Runs `call` on all replicas at once. It must succeed on one; on the others it may also lose the
// replica, or fail with the code `harmless`.
absl::Status RunOnAll(ReplicaSet& replicas, const Scope& scope, ReplicaCall call,
                      absl::StatusCode harmless = absl::StatusCode::kOk);

// Runs `call`, and after each NOT_FOUND `resend` and `call` again, a few times at most. `resend`
// must send its data `copies` times, which grows because a proxy may deal calls out to replicas.
absl::Status RepeatAfterNotFound(absl::FunctionRef<absl::Status()> call,
                                 absl::FunctionRef<absl::Status(int copies)> resend);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_RETRY_H_
