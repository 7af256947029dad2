#include "client/library/dispatcher.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"

namespace layerpot::internal {

absl::StatusOr<std::unique_ptr<Dispatcher>> Dispatcher::Open(
    std::shared_ptr<const RemotePotential> potential, const EvaluateOptions& options,
    const CallOptions& limits, const Scope& scope) {
  std::unique_ptr<Dispatcher> self(new Dispatcher(std::move(potential), options, limits));
  absl::Status status =
      RunOnAny(self->potential_->replicas(), scope, [&](const Connection& connection) {
        auto call = self->potential_->StartCall(connection, options);
        if (!call.ok()) return call.status();
        self->scales_ = (*call)->scales();
        Lane& lane = self->lanes_.emplace_back();
        lane.replica = connection.replica();
        lane.call = *std::move(call);
        return absl::OkStatus();
      });
  if (!status.ok()) return status;
  return self;
}

Dispatcher::Dispatcher(std::shared_ptr<const RemotePotential> potential, EvaluateOptions options,
                       CallOptions limits)
    : potential_(std::move(potential)), options_(std::move(options)), limits_(std::move(limits)) {}

Dispatcher::~Dispatcher() {
  lifetime_.Cancel();
  const Scope scope(limits_);
  for (Lane& lane : lanes_) {
    if (lane.state == Lane::State::kIdle) lane.call->Close(scope);
  }
}

absl::StatusOr<Results> Dispatcher::Evaluate(std::span<const double> targets) {
  return Evaluate(targets, Scope(limits_));
}

absl::StatusOr<Results> Dispatcher::Evaluate(std::span<const double> targets, const Scope& scope) {
  if (!failure_.ok()) return failure_;
  if (absl::Status status = Job::CheckTargets(targets); !status.ok()) return status;
  Job job(targets, scales_, potential_->is_flow(), options_);
  Scope serving({.stop = scope.token()});
  absl::Cleanup abandon = [&] {
    failure_.Update(absl::CancelledError("an exception interrupted this stream"));
    serving.Cancel();
    lifetime_.Cancel();
    lanes_.clear();
  };
  if (absl::Status status = Run(job, serving); !status.ok()) {
    failure_ = scope.status();
    failure_.Update(status);
    return failure_;
  }
  std::move(abandon).Cancel();
  return job.TakeResults();
}

absl::Status Dispatcher::Run(Job& job, const Scope& scope) {
  Attempts attempts(potential_->replicas(), scope);
  std::size_t reported = 0;
  const auto report = [&] {
    const Progress progress = job.progress();
    if (progress.done == reported) return;
    reported = progress.done;
    attempts.Progressed();
    if (options_.progress) options_.progress(progress);
  };

  // A job that is not worth sharing needs no other thread.
  if (job.MaxTakers() == 1 && !lanes_.empty() && lanes_.front().state == Lane::State::kIdle) {
    absl::Status status = lanes_.front().call->Serve(job, scope, report);
    if (status.ok()) return status;
    attempts.Failed(lanes_.front().replica, status);
    lanes_.pop_front();
  }

  const std::stop_callback on_stop(scope.token(), [this] { Wake(); });
  while (true) {
    Collect(attempts);
    report();
    if (reported == job.progress().total && !Any(Lane::State::kServing)) return absl::OkStatus();
    if (absl::Status status = scope.status(); !status.ok()) return status;
    Employ(job, scope, attempts);
    if (!lanes_.empty()) {
      Wait();
    } else if (absl::Status status = attempts.Recover(); !status.ok()) {
      return status;
    }
  }
}

void Dispatcher::Employ(Job& job, const Scope& scope, Attempts& attempts) {
  if (!job.HasFreeTargets()) return;
  for (const Replica& replica : attempts.Candidates()) {
    if (lanes_.size() >= job.MaxTakers()) break;
    if (std::any_of(lanes_.begin(), lanes_.end(),
                    [&](const Lane& lane) { return lane.replica.id == replica.id; })) {
      continue;
    }
    Lane& lane = lanes_.emplace_back();
    lane.replica = replica;
    Launch(lane, Lane::State::kOpening, [this, &lane] {
      auto call = potential_->StartCall(Connection(lane.replica, lifetime_), options_);
      if (!call.ok()) return call.status();
      lane.call = *std::move(call);
      return absl::OkStatus();
    });
  }
  job.SetTakers(std::min(lanes_.size(), job.MaxTakers()));
  for (Lane& lane : lanes_) {
    if (lane.state != Lane::State::kIdle) continue;
    Launch(lane, Lane::State::kServing, [this, &lane, &job, &scope] {
      return lane.call->Serve(job, scope, [this] { Wake(); });
    });
  }
}

void Dispatcher::Collect(Attempts& attempts) {
  lanes_.remove_if([&attempts](Lane& lane) {
    if (!lane.task_ended.exchange(false)) return false;
    const absl::Status status = lane.task.get();
    lane.state = Lane::State::kIdle;
    if (!status.ok()) attempts.Failed(lane.replica, status);
    return !status.ok();
  });
}

void Dispatcher::Launch(Lane& lane, Lane::State state, std::function<absl::Status()> task) {
  lane.state = state;
  lane.task = std::async(std::launch::async, [this, &lane, task = std::move(task)] {
    const absl::Cleanup announce = [this, &lane] {
      lane.task_ended = true;
      Wake();
    };
    return task();
  });
}

bool Dispatcher::Any(Lane::State state) const {
  return std::any_of(lanes_.begin(), lanes_.end(),
                     [state](const Lane& lane) { return lane.state == state; });
}

void Dispatcher::Wake() {
  const absl::MutexLock lock(&mutex_);
  woken_ = true;
}

void Dispatcher::Wait() {
  const absl::MutexLock lock(&mutex_);
  mutex_.AwaitWithTimeout(absl::Condition(&woken_), absl::Milliseconds(250));
  woken_ = false;
}

}  // namespace layerpot::internal
