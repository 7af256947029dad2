// A running Layerpot service, on a port or inside the process that uses it.

#ifndef SERVER_SERVER_H_
#define SERVER_SERVER_H_

#include <cstddef>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace layerpot::server {

inline constexpr int kMaxThreads = 1024;

struct ServerOptions {
  // HOST:PORT, where port 0 picks a free one. If empty, the server opens no socket.
  std::string listen = {};
  // Compute threads, up to kMaxThreads. 0 means one a processor.
  int threads = 0;
  // Past this, the densities and potentials least recently used are forgotten.
  std::size_t cache_bytes = std::size_t{2} << 30;
};

class Server {
 public:
  // INVALID_ARGUMENT for bad options, and UNAVAILABLE if it cannot listen.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  // Shuts down with no grace.
  ~Server();

  // HOST:PORT with the real port, or empty if there is no socket.
  const std::string& address() const;

  // A channel that needs no socket. Its calls fail after the shutdown.
  std::shared_ptr<grpc::Channel> InProcessChannel();

  // Refuses new calls, cancels those still open after `grace`, and waits for their handlers.
  void Shutdown(absl::Duration grace);

 private:
  struct State;
  explicit Server(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::server

#endif  // SERVER_SERVER_H_
