// The replicas that a client can use at present.

#ifndef CLIENT_LIBRARY_REPLICA_SET_H_
#define CLIENT_LIBRARY_REPLICA_SET_H_

#include <cstddef>
#include <future>
#include <memory>
#include <optional>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "client/library/connection.h"
#include "client/library/discovery.h"
#include "client/library/scope.h"

namespace layerpot::internal {

// While it is in use, a survey in the background renews the set now and then, and sooner after a
// loss. An idle set sends nothing. Thread-safe.
class ReplicaSet {
 public:
  // Fails as ReadCredentials and Discover do.
  static absl::StatusOr<std::shared_ptr<ReplicaSet>> Open(Directory directory);

  explicit ReplicaSet(Directory directory);
  // A set of one that is never renewed.
  explicit ReplicaSet(Replica replica);
  ~ReplicaSet();

  // In an order that is stable, and differs between clients so that their small jobs spread out.
  std::vector<Replica> Current();

  // Leaves a replica out until a survey finds it again.
  void Lose(const Replica& replica);

  // Surveys now. Returns when the survey ends, or soon after it finds its first replica.
  absl::Status Survey(const Scope& scope);

  absl::Duration retry_for() const;

 private:
  void StartSurvey() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RunSurvey();
  absl::Status Search(std::vector<Replica>& found);
  // Replaces a replica with the same id.
  void Insert(const Replica& replica, std::vector<Replica>& replicas) const;

  const std::optional<Directory> directory_;
  const std::size_t salt_ = 0;
  Scope lifetime_;
  // The last good ones, since a file may be half written. Only the survey uses them.
  absl::StatusOr<Credentials> credentials_;

  absl::Mutex mutex_;
  absl::CondVar changed_;
  std::vector<Replica> replicas_ ABSL_GUARDED_BY(mutex_);
  absl::Time next_survey_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();
  absl::Duration survey_interval_ ABSL_GUARDED_BY(mutex_);
  bool surveying_ ABSL_GUARDED_BY(mutex_) = false;
  // When the latest survey found its first replica.
  absl::Time first_found_ ABSL_GUARDED_BY(mutex_);
  absl::Status survey_status_ ABSL_GUARDED_BY(mutex_);
  // Last, so that its destructor waits for the survey before the rest goes.
  std::future<void> survey_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_REPLICA_SET_H_
