// Carries calls over gRPC.
//
// The service that protoc generates from service.proto would parse each request before its handler
// could count the memory, and take a malformed one for the end of the stream. So the build derives
// a second service with the same name and methods, in which every method is a stream of bytes in
// both directions. On the wire the two are the same.

#ifndef SERVER_RPC_SERVICE_H_
#define SERVER_RPC_SERVICE_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/rpc/call.h"

namespace grpc {
class ServerContext;
class Service;
}  // namespace grpc

namespace layerpot::server {

// Answers one call, on that call's own thread. `method` is a name such as "Evaluate".
using CallHandler = std::function<absl::Status(std::string_view method, Transport& transport)>;

// What the rest of the server knows and wants to know about a call.
struct CallWatch {
  // As Transport::client.
  std::string client;
  // Told when the call starts and stops waiting for a request.
  std::function<void(bool is_reading)> on_read;
};
using CallWatcher = std::function<CallWatch(const grpc::ServerContext&)>;

std::unique_ptr<grpc::Service> MakeService(CallHandler handler, CallWatcher watcher);

}  // namespace layerpot::server

#endif  // SERVER_RPC_SERVICE_H_
