// Prometheus metrics, and the HTTP server that shows them.

#ifndef SERVER_OPS_METRICS_H_
#define SERVER_OPS_METRICS_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/ops/log.h"
#include "transport/address.h"

namespace layerpot::ops {

// A number that is kept elsewhere. It is a counter if its name ends in "_total", or else a gauge.
struct Reading {
  std::string name;
  std::string help;
  double value = 0;
};

// Thread-safe.
class Metrics {
 public:
  // `read` is called for each scrape, from another thread.
  explicit Metrics(std::function<std::vector<Reading>()> read);
  ~Metrics();

  // Serves /metrics until this object goes, and gives the real address. Call once at most.
  absl::StatusOr<transport::Address> Listen(const transport::Address& address, Log& log);

  // Each distinct `method` stays for good, so it must not be a client's own text.
  void CountCall(const std::string& method, absl::StatusCode code);
  void TimeCall(const std::string& method, absl::Duration duration);
  // From a message on a stream to the first answer after it.
  void TimeResponse(const std::string& method, absl::Duration duration);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::ops

#endif  // SERVER_OPS_METRICS_H_
