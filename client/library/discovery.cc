#include "client/library/discovery.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/support/channel_arguments.h>

#include <algorithm>
#include <cstdlib>
#include <future>
#include <memory>
#include <set>

#include "absl/status/statusor.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "transport/credential_files.h"
#include "transport/headers.h"
#include "transport/proxy.h"

namespace layerpot::internal {
namespace {

// Ends the search behind a load balancer that leads to ever new processes.
constexpr std::size_t kMaxReplicasPerAddress = 32;

// Runs `task` on all items at once. OK if one succeeds; otherwise the errors in one.
template <typename Item, typename Task>
absl::Status AnyOf(const std::vector<Item>& items, const Task& task) {
  const auto policy = items.size() == 1 ? std::launch::deferred : std::launch::async;
  std::vector<std::future<absl::Status>> tasks;
  tasks.reserve(items.size());
  for (const Item& item : items) tasks.push_back(std::async(policy, task, item));
  absl::Status refusal;
  std::string places;
  for (std::future<absl::Status>& pending : tasks) {
    absl::Status status = pending.get();
    if (status.ok()) return status;
    if (!absl::IsUnavailable(status)) refusal.Update(status);
    absl::StrAppend(&places, places.empty() ? "" : " or ", status.message());
  }
  return refusal.ok() ? absl::UnavailableError(places) : refusal;
}

std::string DescribeFailedProbe(const grpc::Status& status, const ConnectOptions& options) {
  if (status.error_code() == grpc::StatusCode::DEADLINE_EXCEEDED) {
    return "no answer within " + absl::FormatDuration(options.timeout);
  }
  if (status.error_code() == grpc::StatusCode::UNIMPLEMENTED) {
    return "another gRPC service is there";
  }
  const std::string message = status.error_message();
  if (absl::StrContains(message, "CERTIFICATE_VERIFY_FAILED") ||
      absl::StrContains(message, "certificate verify failed")) {
    return "its certificate has expired, or no trusted authority signed it";
  }
  if (absl::StrContains(message, "wrong version number")) return "it does not use TLS";
  // gRPC puts the system's reason at the end of a long chain.
  const std::size_t last = message.rfind(": ");
  std::string reason = last == std::string::npos ? message : message.substr(last + 2);
  // A server that dislikes the handshake just hangs up.
  if (reason == "Socket closed" || reason == "Connection reset by peer" ||
      reason == "Broken pipe" || reason == "Failed to write" || reason == "Handshake failed") {
    reason += options.tls.has_value() ? "; it may not use TLS, or not trust this client"
                                      : "; it may require TLS";
  }
  return reason;
}

class Explorer {
 public:
  Explorer(const Directory& directory, const Credentials& credentials, const Scope& scope,
           absl::FunctionRef<void(const Replica&)> found)
      : directory_(directory), credentials_(credentials), scope_(scope), found_(found) {}

  absl::Status Explore(const transport::Address& named) const {
    // A proxy is given the name, since it may be the only one that can resolve or reach it.
    const std::vector<std::string> hosts =
        transport::IsLoopback(named.host) || transport::UsesProxy(named.host)
            ? std::vector<std::string>()
            : directory_.resolve(named.host);
    if (hosts.size() <= 1) return ExploreHost(named, named.host);
    return AnyOf(hosts, [&](const std::string& host) { return ExploreHost(named, host); });
  }

 private:
  absl::Status ExploreHost(const transport::Address& named, const std::string& host) const {
    std::set<std::string> seen;
    for (std::size_t repeats = 0;
         seen.empty() || (repeats < seen.size() && seen.size() < kMaxReplicasPerAddress);) {
      const absl::StatusOr<Replica> replica = Dial(named, host);
      if (!replica.ok() && seen.empty()) return replica.status();
      if (replica.ok() && seen.insert(replica->id).second) {
        found_(*replica);
      } else {
        ++repeats;
      }
    }
    return absl::OkStatus();
  }

  // A connection that fails gets a second try, within the same time limit. Old gRPC releases, as
  // Debian 12's, can drop a good one when several threads connect at once: they read connect's
  // errno after taking a lock, which may change it once in a process's life.
  absl::StatusOr<Replica> Dial(const transport::Address& named, const std::string& host) const {
    const absl::Time deadline = absl::Now() + directory_.options.timeout;
    Replica replica = NewReplica(named, host);
    grpc::Status status = Identify(replica, deadline);
    if (status.error_code() == grpc::StatusCode::UNAVAILABLE) {
      replica = NewReplica(named, host);
      const grpc::Status second = Identify(replica, deadline);
      // A reason says more than that the time ran out.
      if (second.error_code() != grpc::StatusCode::DEADLINE_EXCEEDED) status = second;
    }
    if (status.ok()) return replica;
    if (status.error_code() == grpc::StatusCode::UNAUTHENTICATED) return replica.Convert(status);
    return absl::UnavailableError(
        absl::StrCat(replica.id, " (", DescribeFailedProbe(status, directory_.options), ")"));
  }

  // Its id is its address, until the server tells a better one.
  Replica NewReplica(const transport::Address& named, const std::string& host) const {
    const std::string address = transport::Address{.host = host, .port = named.port}.ToString();
    return {.id = address,
            .name = "the server at " + address,
            .token = credentials_.token,
            .stub = v1::LayerpotService::NewStub(grpc::CreateCustomChannel(
                "dns:///" + address, credentials_.channel, Arguments(named)))};
  }

  // Makes a real call, since an open port does not show that Layerpot is behind it.
  grpc::Status Identify(Replica& replica, absl::Time deadline) const {
    CallContext context(Connection(replica, scope_));
    context.set_deadline(absl::ToChronoTime(deadline));
    v1::ListGeometriesRequest request;
    request.set_page_size(1);
    v1::ListGeometriesResponse response;
    grpc::Status status = replica.stub->ListGeometries(&context, request, &response);
    if (!status.ok()) return status;
    const auto& headers = context.GetServerInitialMetadata();
    if (const auto id = headers.find(transport::kReplicaHeader); id != headers.end()) {
      replica.id.assign(id->second.data(), id->second.size());
    }
    return status;
  }

  grpc::ChannelArguments Arguments(const transport::Address& named) const {
    const ConnectOptions& options = directory_.options;
    grpc::ChannelArguments arguments;
    // With the shared pool, a new channel would reuse a connection, or inherit its backoff.
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, transport::UsesProxy(named.host) ? 1 : 0);
    // The server's certificate is checked against the authority.
    const bool renamed = options.tls.has_value() && !options.tls->server_name.empty();
    arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY,
                        renamed ? options.tls->server_name : named.ToString());
    const auto keepalive =
        static_cast<int>(absl::ToInt64Milliseconds(std::min(options.keepalive, absl::Hours(24))));
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, keepalive);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, keepalive);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    // The library repeats calls itself, and gRPC would hold on to uploads in order to do so.
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    return arguments;
  }

  const Directory& directory_;
  const Credentials& credentials_;
  const Scope& scope_;
  absl::FunctionRef<void(const Replica&)> found_;
};

}  // namespace

absl::StatusOr<Credentials> ReadCredentials(const ConnectOptions& options) {
  Credentials credentials = {.channel = grpc::InsecureChannelCredentials()};
  if (!options.token_file.empty()) {
    const auto tokens = transport::ReadTokens(options.token_file);
    if (!tokens.ok()) return tokens.status();
    credentials.token = tokens->front();
  }
  if (!options.tls.has_value()) return credentials;
  const TlsOptions& tls = *options.tls;
  grpc::SslCredentialsOptions ssl;
  // With no authorities, gRPC takes the system's.
  const absl::StatusOr<std::string> authorities = tls.ca_file.empty()
                                                      ? transport::ReadAuthoritiesOfEnvironment()
                                                      : transport::ReadCertificates(tls.ca_file);
  if (!authorities.ok()) return authorities.status();
  ssl.pem_root_certs = *authorities;
  if (tls.cert_file.empty() != tls.key_file.empty()) {
    return absl::InvalidArgumentError("a client certificate and its key must be given together");
  }
  if (!tls.cert_file.empty()) {
    const auto identity = transport::ReadIdentity(tls.cert_file, tls.key_file);
    if (!identity.ok()) return identity.status();
    ssl.pem_cert_chain = identity->certificates;
    ssl.pem_private_key = identity->key;
  }
  credentials.channel = grpc::SslCredentials(ssl);
  return credentials;
}

absl::Status Discover(const Directory& directory, const Credentials& credentials,
                      const Scope& scope, absl::FunctionRef<void(const Replica&)> found) {
  const Explorer explorer(directory, credentials, scope, found);
  absl::Status status = AnyOf(directory.addresses, [&](const transport::Address& address) {
    return explorer.Explore(address);
  });
  if (!absl::IsUnavailable(status)) return status;
  return absl::UnavailableError(absl::StrCat("no Layerpot server answers at ", status.message()));
}

}  // namespace layerpot::internal
