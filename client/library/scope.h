// The lifetime of one operation of the library, over all the gRPC calls and retries that it takes.

#ifndef CLIENT_LIBRARY_SCOPE_H_
#define CLIENT_LIBRARY_SCOPE_H_

#include <functional>
#include <stop_token>
#include <thread>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "layerpot/options.h"

namespace layerpot::internal {

// Ends at its deadline, at the user's stop, or by Cancel. Thread-safe.
class Scope {
 public:
  // The timeout counts from now.
  explicit Scope(const CallOptions& options = {});

  void Cancel() { source_.request_stop(); }

  // OK until the scope ends, and then DEADLINE_EXCEEDED or CANCELLED.
  absl::Status status() const;
  absl::Time deadline() const { return deadline_; }
  // Stops when the scope ends, for whichever reason.
  std::stop_token token() const { return source_.get_token(); }

  // Returns early if the scope ends.
  void Sleep(absl::Duration duration) const;

 private:
  absl::Time deadline_;
  std::stop_source source_;
  std::stop_callback<std::function<void()>> on_stop_;
  // A stream outlives the deadlines of its batches, so gRPC's own deadline cannot serve.
  std::jthread timer_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_SCOPE_H_
