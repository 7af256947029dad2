// A port of the server. gRPC's own listener never accepts again once the process has run out of
// file descriptors, sets no limit on connections, and makes do with some of a host's addresses.

#ifndef SERVER_OPS_LISTENER_H_
#define SERVER_OPS_LISTENER_H_

#include <functional>
#include <memory>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/ops/log.h"
#include "transport/address.h"

namespace layerpot::ops {

// Connections and the process's few other files together. A connection past this is closed at once.
inline constexpr int kMaxDescriptors = 2048;

// Lets the process open that many, and some more, if its hard limit allows.
void RaiseDescriptorLimit();

class Listener {
 public:
  // Owns the non-blocking socket that it is given. Called on the listener's thread.
  using OnConnection = std::function<void(int socket)>;

  struct Policy {
    // A connection ends if what it sends is not acknowledged within this.
    absl::Duration send_timeout;
    // For a port that bounds its own connections, and must answer while another is full.
    bool may_use_spare = false;
  };

  // Takes the port on all addresses that the host has on this machine, or gives UNAVAILABLE.
  // Connections are still refused.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const transport::Address& address);
  // Closes the port. Connections that were handed over stay.
  ~Listener();

  // With the real port.
  const transport::Address& address() const { return address_; }

  // Call once.
  absl::Status Start(OnConnection on_connection, const Policy& policy, Log& log);

 private:
  explicit Listener(transport::Address address) : address_(std::move(address)) {}

  absl::Status Failure(int error) const;

  transport::Address address_;
  std::vector<int> sockets_;
  std::vector<std::jthread> threads_;
};

}  // namespace layerpot::ops

#endif  // SERVER_OPS_LISTENER_H_
