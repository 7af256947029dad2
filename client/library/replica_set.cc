#include "client/library/replica_set.h"

#include <algorithm>
#include <exception>
#include <random>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/time/clock.h"

namespace layerpot::internal {
namespace {

// After a loss, the interval between surveys starts at the first and doubles up to the second.
constexpr absl::Duration kShortestInterval = absl::Milliseconds(250);
constexpr absl::Duration kLongestInterval = absl::Seconds(30);
// How long a caller who has one replica waits for the others.
constexpr absl::Duration kPatience = absl::Seconds(1);

}  // namespace

absl::StatusOr<std::shared_ptr<ReplicaSet>> ReplicaSet::Open(Directory directory) {
  auto set = std::make_shared<ReplicaSet>(std::move(directory));
  if (absl::Status status = set->Survey(Scope()); !status.ok()) return status;
  return set;
}

ReplicaSet::ReplicaSet(Directory directory)
    : directory_(std::move(directory)),
      salt_(std::random_device()()),
      survey_interval_(kLongestInterval) {}

ReplicaSet::ReplicaSet(Replica replica) : replicas_({std::move(replica)}) {}

ReplicaSet::~ReplicaSet() { lifetime_.Cancel(); }

std::vector<Replica> ReplicaSet::Current() {
  const absl::MutexLock lock(&mutex_);
  if (absl::Now() >= next_survey_) StartSurvey();
  return replicas_;
}

void ReplicaSet::Lose(const Replica& replica) {
  if (!directory_.has_value()) return;
  const absl::MutexLock lock(&mutex_);
  std::erase_if(replicas_, [&](const Replica& other) { return other.id == replica.id; });
  survey_interval_ = kShortestInterval;
  next_survey_ = std::min(next_survey_, absl::Now() + survey_interval_);
}

absl::Status ReplicaSet::Survey(const Scope& scope) {
  if (!directory_.has_value()) return absl::OkStatus();
  const std::stop_callback on_stop(scope.token(), [this] {
    const absl::MutexLock lock(&mutex_);
    changed_.SignalAll();
  });
  const absl::MutexLock lock(&mutex_);
  StartSurvey();
  while (surveying_) {
    if (absl::Status status = scope.status(); !status.ok()) return status;
    if (absl::Now() >= first_found_ + kPatience) return absl::OkStatus();
    changed_.WaitWithDeadline(&mutex_, first_found_ + kPatience);
  }
  return survey_status_;
}

absl::Duration ReplicaSet::retry_for() const {
  return directory_.has_value() ? directory_->options.retry_for : absl::ZeroDuration();
}

void ReplicaSet::StartSurvey() {
  if (surveying_) return;
  survey_ = std::async(std::launch::async, [this] { RunSurvey(); });
  surveying_ = true;
  first_found_ = absl::InfiniteFuture();
}

void ReplicaSet::RunSurvey() {
  std::vector<Replica> found;
  absl::Status status;
  try {
    status = Search(found);
  } catch (const std::exception& error) {
    status = absl::InternalError(error.what());
  }
  const absl::MutexLock lock(&mutex_);
  // Connections that work are better than none, if only new ones fail.
  if (status.ok()) {
    std::erase_if(replicas_, [&](const Replica& known) {
      return std::none_of(found.begin(), found.end(),
                          [&](const Replica& replica) { return replica.id == known.id; });
    });
  }
  survey_status_ = status;
  surveying_ = false;
  survey_interval_ = std::min(2 * survey_interval_, kLongestInterval);
  next_survey_ = absl::Now() + survey_interval_;
  changed_.SignalAll();
}

absl::Status ReplicaSet::Search(std::vector<Replica>& found) {
  absl::StatusOr<Credentials> fresh = ReadCredentials(directory_->options);
  if (fresh.ok() || !credentials_.ok()) credentials_ = std::move(fresh);
  if (!credentials_.ok()) return credentials_.status();
  return Discover(*directory_, *credentials_, lifetime_, [&](const Replica& replica) {
    const absl::MutexLock lock(&mutex_);
    Insert(replica, found);
    Insert(replica, replicas_);
    first_found_ = std::min(first_found_, absl::Now());
    changed_.SignalAll();
  });
}

void ReplicaSet::Insert(const Replica& replica, std::vector<Replica>& replicas) const {
  std::erase_if(replicas, [&](const Replica& other) { return other.id == replica.id; });
  const auto rank = [this](const Replica& other) { return absl::HashOf(other.id, salt_); };
  replicas.insert(std::find_if(replicas.begin(), replicas.end(),
                               [&](const Replica& other) { return rank(other) > rank(replica); }),
                  replica);
}

}  // namespace layerpot::internal
