// A running Layerpot service, on a port or inside the process that uses it.

#ifndef SERVER_SERVER_H_
#define SERVER_SERVER_H_

#include <cstddef>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/ops/security_options.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace layerpot::ops {
class Log;
}  // namespace layerpot::ops

namespace layerpot::server {

inline constexpr int kMaxThreads = 1024;

struct ServerOptions {
  // HOST:PORT, where port 0 picks a free one. If empty, the server opens no socket.
  std::string listen = {};
  // Compute threads, up to kMaxThreads. 0 follows the container's quota, or the processors.
  int threads = 0;
  // Bounds all that the server holds for its clients. 0 follows the container's limit.
  std::size_t memory_bytes = 0;
  // The part of the streams and of the memory that one client may hold, above 0 and up to 1. The
  // default leaves the others a quarter, and costs a client that is alone little.
  double client_share = 0.75;
  // Where geometries that ask to persist are kept. If empty, none are.
  std::string store_dir = {};
  // HOST:PORT for Prometheus, or empty.
  std::string metrics_listen = {};
  ops::SecurityOptions security = {};
  // Allows listening beyond loopback with no `security`.
  bool insecure = false;
  // Ends a connection without calls, and a call whose client neither sends nor reads.
  absl::Duration idle_timeout = absl::Minutes(10);
  // A client is pinged after this much silence, and is dropped after as much again.
  absl::Duration keepalive = absl::Seconds(30);
  // After this, a client must connect anew for new calls, and so may find new replicas.
  absl::Duration max_connection_age = absl::InfiniteDuration();
  // May be null. It must outlive the server.
  ops::Log* log = nullptr;
  // As in BackendOptions.
  bool owns_process = false;
};

// Thread-safe.
class Server {
 public:
  // INVALID_ARGUMENT for bad options, and UNAVAILABLE if it cannot listen.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  // Shuts down with no grace.
  ~Server();

  // HOST:PORT with the real port, or empty if there is no such socket.
  const std::string& address() const;
  const std::string& metrics_address() const;

  // A channel that needs no socket and no credentials. Its calls fail after the shutdown.
  std::shared_ptr<grpc::Channel> InProcessChannel();

  // Takes up token and certificate files that have changed. A bad one is logged, and changes
  // nothing.
  void ReloadCredentials();

  // Reports NOT_SERVING, refuses new calls, cancels those still open after `grace`, and waits for
  // their handlers. A second call may shorten the grace of the first.
  void Shutdown(absl::Duration grace);

 private:
  struct State;
  explicit Server(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::server

#endif  // SERVER_SERVER_H_
