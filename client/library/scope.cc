#include "client/library/scope.h"

#include <algorithm>

#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"

namespace layerpot::internal {
namespace {

// Returns false if `token` stopped first.
bool SleepUntil(absl::Time time, const std::stop_token& token) {
  absl::Notification stopped;
  const std::stop_callback on_stop(token, [&stopped] { stopped.Notify(); });
  while (absl::Now() < time) {
    if (stopped.WaitForNotificationWithDeadline(time)) return false;
  }
  return true;
}

}  // namespace

Scope::Scope(const CallOptions& options)
    : deadline_(std::min(options.deadline, absl::Now() + options.timeout)),
      on_stop_(options.stop, [this] { Cancel(); }) {
  if (deadline_ == absl::InfiniteFuture()) return;
  timer_ = std::jthread([this](const std::stop_token& destroyed) {
    if (SleepUntil(deadline_, destroyed)) Cancel();
  });
}

absl::Status Scope::status() const {
  if (absl::Now() >= deadline_) return absl::DeadlineExceededError("the time limit has passed");
  if (source_.stop_requested()) return absl::CancelledError("the call was cancelled");
  return absl::OkStatus();
}

void Scope::Sleep(absl::Duration duration) const { SleepUntil(absl::Now() + duration, token()); }

}  // namespace layerpot::internal
