// Watches every call of every service, as a gRPC interceptor: counts, times and logs it, names the
// replica in its headers, and ends it if its client falls silent.

#ifndef SERVER_OPS_CALL_MONITOR_H_
#define SERVER_OPS_CALL_MONITOR_H_

#include <grpcpp/support/server_interceptor.h>

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <thread>

#include "absl/base/thread_annotations.h"
#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "absl/time/time.h"
#include "server/ops/log.h"
#include "server/ops/metrics.h"

namespace layerpot::ops {

// Thread-safe. It must outlive the gRPC server that has its interceptors.
class CallMonitor {
 public:
  // A call that has waited `idle_timeout` for its client to send or read gets UNAVAILABLE.
  CallMonitor(Metrics& metrics, Log& log, absl::Duration idle_timeout);
  ~CallMonitor();

  std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> InterceptorFactory();

  // For the handler of an open call, which alone knows whether it waits for a request or works. It
  // says so through the result, until it returns. Without this, a stream waits between responses.
  std::function<void(bool is_reading)> WatchReads(const grpc::ServerContextBase& context);

  // For a call that was refused before it reached the interceptors.
  void RecordRefusal(const std::string& path, const std::string& reason);

  // Health calls do not count.
  std::size_t open_calls() const;

 private:
  class Call;
  class Factory;

  void EndIdleCalls();

  Metrics& metrics_;
  Log& log_;
  const absl::Duration idle_timeout_;
  const std::string replica_id_;
  mutable absl::Mutex mutex_;
  std::map<const grpc::ServerContextBase*, Call*> open_ ABSL_GUARDED_BY(mutex_);
  absl::Notification stop_;
  std::jthread watchdog_;
};

}  // namespace layerpot::ops

#endif  // SERVER_OPS_CALL_MONITOR_H_
