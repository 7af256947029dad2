// Finds the server processes behind addresses.
//
// gRPC's round_robin policy would spread calls too, but could not send a geometry to the very
// replica that lacks it. So each replica gets a channel of its own.

#ifndef CLIENT_LIBRARY_DISCOVERY_H_
#define CLIENT_LIBRARY_DISCOVERY_H_

#include <grpcpp/security/credentials.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "client/library/scope.h"
#include "layerpot/options.h"
#include "transport/address.h"

namespace layerpot::internal {

struct Directory {
  std::vector<transport::Address> addresses;
  ConnectOptions options;
  std::function<std::vector<std::string>(const std::string& host)> resolve = transport::Resolve;
};

struct Credentials {
  std::shared_ptr<grpc::ChannelCredentials> channel = nullptr;
  std::string token = {};
};

// INVALID_ARGUMENT for a bad file.
absl::StatusOr<Credentials> ReadCredentials(const ConnectOptions& options);

// Tries all the numeric addresses of all hosts at once. Connects to each again while that leads to
// further processes, as it does through a load balancer.
//
// Calls `found`, from several threads, for each replica that answers, perhaps twice for one. Fails
// if there is none: UNAUTHENTICATED or UNAVAILABLE.
absl::Status Discover(const Directory& directory, const Credentials& credentials,
                      const Scope& scope, absl::FunctionRef<void(const Replica&)> found);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_DISCOVERY_H_
