// The way to one server.

#ifndef CLIENT_LIBRARY_CONNECTION_H_
#define CLIENT_LIBRARY_CONNECTION_H_

#include <grpcpp/client_context.h>
#include <grpcpp/support/status.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "absl/status/status.h"
#include "client/library/scope.h"
#include "layerpot/v1/service.grpc.pb.h"

namespace layerpot::internal {

// Arrays are sent in messages of about this size, at which gRPC is fastest.
inline constexpr std::size_t kChunkBytes = std::size_t{1} << 20;

// A server process, and a channel to it. Cheap to copy, and thread-safe.
struct Replica {
  // Adds what every call must carry.
  void Authorize(grpc::ClientContext& context) const;
  // The status of a call as the library's users see it. A lost server gives UNAVAILABLE.
  absl::Status Convert(const grpc::Status& status) const;
  // The error for a response that breaks the API's contract.
  absl::Status BadResponse(const char* cause) const;

  // Tells this process from all others.
  std::string id = {};
  // What messages call the server.
  std::string name = {};
  std::string token = {};
  std::shared_ptr<v1::LayerpotService::Stub> stub = {};
};

// A replica, for the length of one operation. Both arguments must outlive it. Thread-safe.
class Connection {
 public:
  Connection(const Replica& replica, const Scope& scope) : replica_(replica), scope_(scope) {}

  const Replica& replica() const { return replica_; }
  const Scope& scope() const { return scope_; }
  v1::LayerpotService::Stub& stub() const { return *replica_.stub; }

  // As the replica's, but a call that the scope cut short gets the scope's status.
  absl::Status Convert(const grpc::Status& status) const;
  absl::Status BadResponse(const char* cause) const { return replica_.BadResponse(cause); }

 private:
  const Replica& replica_;
  const Scope& scope_;
};

// The context of one call on a connection: it carries the token, and ends when the scope does.
class CallContext : public grpc::ClientContext {
 public:
  explicit CallContext(const Connection& connection);

 private:
  std::stop_callback<std::function<void()>> on_stop_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_CONNECTION_H_
