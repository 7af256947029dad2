#include "client/library/retry.h"

#include <algorithm>
#include <future>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace layerpot::internal {
namespace {

constexpr absl::Duration kShortestPause = absl::Milliseconds(50);
constexpr absl::Duration kLongestPause = absl::Seconds(2);
constexpr int kMaxCopies = 16;

// A new connection may help. It reads the token file again, which may have been renewed.
bool IsLoss(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsUnauthenticated(status);
}

// So that the clients of a restarted server do not all return at once.
absl::Duration Jitter(absl::Duration pause) {
  std::random_device source;
  return pause * std::uniform_real_distribution(0.5, 1.0)(source);
}

}  // namespace

std::vector<Replica> Attempts::Candidates() {
  // Bad input is bad everywhere.
  if (absl::IsInvalidArgument(refusal_) || !scope_.status().ok()) return {};
  std::vector<Replica> replicas = replicas_.Current();
  std::erase_if(replicas, [this](const Replica& replica) {
    return refused_.contains(replica.id) || lost_.contains(replica.id);
  });
  return replicas;
}

void Attempts::Failed(const Replica& replica, const absl::Status& status) {
  if (IsLoss(status)) {
    replicas_.Lose(replica);
    lost_.insert(replica.id);
    loss_ = status;
    return;
  }
  refused_.insert(replica.id);
  // A replica that has the data has more to say than one that lacks it.
  if (refusal_.ok() || !absl::IsNotFound(status)) refusal_ = status;
}

absl::Status Attempts::Recover() {
  if (absl::Status status = scope_.status(); !status.ok()) return status;
  if (!refusal_.ok() && (lost_.empty() || absl::IsInvalidArgument(refusal_))) return refusal_;
  if (give_up_at_ == absl::InfiniteFuture()) {
    give_up_at_ = absl::Now() + replicas_.retry_for();
    pause_ = absl::ZeroDuration();
  }
  if (absl::Now() >= give_up_at_ && !loss_.ok()) return refusal_.ok() ? loss_ : refusal_;

  scope_.Sleep(std::min(Jitter(pause_), give_up_at_ - absl::Now()));
  pause_ = std::clamp(2 * pause_, kShortestPause, kLongestPause);
  lost_.clear();
  absl::Status survey = replicas_.Survey(scope_);
  if (!survey.ok() && !absl::IsUnavailable(survey)) return survey;
  loss_.Update(survey);
  return absl::OkStatus();
}

absl::Status RunOnAny(ReplicaSet& replicas, const Scope& scope, ReplicaCall call) {
  Attempts attempts(replicas, scope);
  while (true) {
    const std::vector<Replica> candidates = attempts.Candidates();
    if (candidates.empty()) {
      if (absl::Status status = attempts.Recover(); !status.ok()) return status;
      continue;
    }
    absl::Status status = call(Connection(candidates.front(), scope));
    if (status.ok()) return status;
    attempts.Failed(candidates.front(), status);
  }
}

absl::Status RunOnAll(ReplicaSet& replicas, const Scope& scope, ReplicaCall call,
                      absl::StatusCode harmless) {
  Attempts attempts(replicas, scope);
  while (true) {
    const std::vector<Replica> candidates = attempts.Candidates();
    const auto policy = candidates.size() == 1 ? std::launch::deferred : std::launch::async;
    std::vector<std::future<absl::Status>> tasks;
    tasks.reserve(candidates.size());
    for (const Replica& replica : candidates) {
      tasks.push_back(std::async(policy, call, Connection(replica, scope)));
    }
    bool succeeded = false;
    absl::Status error;
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      const absl::Status status = tasks[i].get();
      succeeded |= status.ok();
      if (!status.ok()) attempts.Failed(candidates[i], status);
      if (!IsLoss(status) && status.code() != harmless) error.Update(status);
    }
    if (succeeded || !error.ok()) return error;
    if (absl::Status status = attempts.Recover(); !status.ok()) return status;
  }
}

absl::Status RepeatAfterNotFound(absl::FunctionRef<absl::Status()> call,
                                 absl::FunctionRef<absl::Status(int copies)> resend) {
  absl::Status status = call();
  for (int copies = 1; absl::IsNotFound(status); copies *= 2) {
    if (copies > kMaxCopies) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the server keeps forgetting this job's data, which may be too large for its cache: ",
          status.message()));
    }
    if (absl::Status sent = resend(copies); !sent.ok()) return sent;
    status = call();
  }
  return status;
}

}  // namespace layerpot::internal
