#include "client/library/connection.h"

#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/support/channel_arguments.h>

#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"

namespace layerpot::internal {
namespace {

absl::Status CheckAddress(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  unsigned port = 0;
  if (colon == 0 || colon == std::string::npos || address.find('/') != std::string::npos ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port == 0 || port > 65535) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", address, "' is not HOST:PORT with a port from 1 to 65535"));
  }
  return absl::OkStatus();
}

std::shared_ptr<grpc::Channel> CreateChannel(const std::string& address) {
  grpc::ChannelArguments arguments;
  // With the shared pool, a new channel would inherit the backoff of an earlier failed attempt.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // gRPC obeys http_proxy even for this machine, which a proxy cannot reach.
  if (address.starts_with("localhost:") || address.starts_with("127.0.0.1:") ||
      address.starts_with("[::1]:")) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return grpc::CreateCustomChannel("dns:///" + address, grpc::InsecureChannelCredentials(),
                                   arguments);
}

// A real call, since an open port does not show that Layerpot is behind it.
grpc::Status Probe(const Connection& connection, absl::Duration timeout) {
  grpc::ClientContext context;
  context.set_deadline(absl::ToChronoTime(absl::Now() + timeout));
  v1::ListGeometriesRequest request;
  request.set_page_size(1);
  v1::ListGeometriesResponse response;
  return connection.stub().ListGeometries(&context, request, &response);
}

std::string DescribeFailedProbe(const grpc::Status& status, absl::Duration timeout) {
  if (status.error_code() == grpc::StatusCode::DEADLINE_EXCEEDED) {
    return "no answer within " + absl::FormatDuration(timeout);
  }
  if (status.error_code() == grpc::StatusCode::UNIMPLEMENTED)
    return "another gRPC service is there";
  // gRPC puts the system's reason at the end of a long chain.
  const std::string message = status.error_message();
  const std::size_t last = message.rfind(": ");
  return last == std::string::npos ? message : message.substr(last + 2);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Connection>> Connection::Open(std::string_view addresses,
                                                                   const ConnectOptions& options) {
  const std::vector<std::string> candidates = absl::StrSplit(std::string(addresses), ',');
  for (const std::string& address : candidates) {
    if (absl::Status status = CheckAddress(address); !status.ok()) return status;
  }
  std::vector<std::string> failures;
  for (const std::string& address : candidates) {
    auto connection =
        std::make_shared<const Connection>(CreateChannel(address), "the server at " + address);
    const grpc::Status status = Probe(*connection, options.timeout);
    if (status.ok()) return connection;
    failures.push_back(
        absl::StrCat(address, " (", DescribeFailedProbe(status, options.timeout), ")"));
  }
  return absl::UnavailableError("no Layerpot server answers at " + absl::StrJoin(failures, " or "));
}

Connection::Connection(const std::shared_ptr<grpc::Channel>& channel, std::string name)
    : stub_(v1::LayerpotService::NewStub(channel)), name_(std::move(name)) {}

absl::Status Connection::Convert(const grpc::Status& status) const {
  // The library reports no call that it cancelled itself, so CANCELLED means a server that stops.
  if (status.error_code() == grpc::StatusCode::UNAVAILABLE ||
      status.error_code() == grpc::StatusCode::CANCELLED) {
    return absl::UnavailableError(absl::StrCat("lost ", name_, ": ", status.error_message()));
  }
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

absl::Status Connection::BadResponse(const char* cause) const {
  return absl::InternalError(absl::StrCat(name_, " broke the protocol: ", cause));
}

}  // namespace layerpot::internal
