#include "server/server.h"

#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/backend.h"
#include "server/limits.h"

namespace layerpot::server {
namespace {

absl::StatusOr<std::string> HostOf(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  unsigned port = 0;
  if (colon == 0 || colon == std::string::npos ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", address, "' is not HOST:PORT with a port from 0 to 65535"));
  }
  return address.substr(0, colon);
}

}  // namespace

struct Server::State {
  std::unique_ptr<Backend> backend;
  std::string address;
  // Last, so that it stops before what its handlers use.
  std::unique_ptr<grpc::Server> server;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  if (options.threads < 0 || options.threads > kMaxThreads) {
    return absl::InvalidArgumentError(
        absl::StrCat("threads is ", options.threads, ", but must be from 0 to ", kMaxThreads));
  }
  const bool listens = !options.listen.empty();
  const absl::StatusOr<std::string> host = listens ? HostOf(options.listen) : std::string();
  if (!host.ok()) return host.status();

  auto backend = Backend::Create({.memory_bytes = options.cache_bytes, .threads = options.threads});
  if (!backend.ok()) return backend.status();

  auto state = std::make_unique<State>();
  state->backend = *std::move(backend);
  grpc::ServerBuilder builder;
  builder.RegisterService(state->backend->service());
  builder.SetMaxReceiveMessageSize(static_cast<int>(kMaxRequestBytes));
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMaxOpenCalls));
  // Otherwise a second server would share the port, and each would know half of the ids.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  int port = 0;
  if (listens) builder.AddListeningPort(options.listen, grpc::InsecureServerCredentials(), &port);
  state->server = builder.BuildAndStart();
  if (state->server == nullptr) {
    return absl::UnavailableError(absl::StrCat(
        "cannot listen on ", options.listen,
        ": the port is taken or reserved, or the host is not an address of this machine"));
  }
  if (listens) state->address = absl::StrCat(*host, ":", port);
  return std::unique_ptr<Server>(new Server(std::move(state)));
}

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}

Server::~Server() { Shutdown(absl::ZeroDuration()); }

const std::string& Server::address() const { return state_->address; }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return state_->server->InProcessChannel({});
}

void Server::Shutdown(absl::Duration grace) {
  state_->server->Shutdown(absl::ToChronoTime(absl::Now() + grace));
}

}  // namespace layerpot::server
