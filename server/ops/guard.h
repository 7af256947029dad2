// TLS, and the check of tokens and client certificates.
//
// The check belongs to the listening port, not to a handler. It sees the headers of every call, of
// whichever service, before a thread is spent or a message is read. Only health calls pass freely.

#ifndef SERVER_OPS_GUARD_H_
#define SERVER_OPS_GUARD_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "server/ops/security_options.h"

namespace grpc {
class ServerContext;
class ServerCredentials;
}  // namespace grpc

namespace layerpot::ops {

// `method` is a path such as "/grpc.health.v1.Health/Check".
bool IsHealthMethod(std::string_view method);

// Thread-safe. It must outlive the gRPC server that has its credentials.
class Guard {
 public:
  // Called from gRPC's threads. `method` is the client's own text.
  using OnRefusal = std::function<void(const std::string& method, const std::string& reason)>;

  // INVALID_ARGUMENT for a bad file, or options that do not fit together.
  static absl::StatusOr<std::unique_ptr<Guard>> Create(const SecurityOptions& options,
                                                       OnRefusal on_refusal);
  ~Guard();

  std::shared_ptr<grpc::ServerCredentials> Credentials();

  // A name for the client of a call that has passed the check: its certificate or token if the
  // server asks for one, or else its host. On loopback, where all have one address, it is the
  // connection. Empty within the process.
  std::string Identify(const grpc::ServerContext& context) const;

  // Reads the files again, and tells whether they have changed. Tokens then hold for new calls, and
  // certificates for new connections. After an error, all stays as it was.
  absl::StatusOr<bool> Reload();

 private:
  class State;
  explicit Guard(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::ops

#endif  // SERVER_OPS_GUARD_H_
