#include "client/cli/session.h"

#include <grpc/support/log.h>

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <limits>
#include <utility>

#include "absl/time/clock.h"
#include "client/cli/report.h"
#include "client/library/embed.h"

namespace layerpot::cli {

absl::StatusOr<Session> OpenSession(const ConnectionFlags& arguments) {
  const CallOptions limits = {.deadline = absl::Now() + arguments.timeout};
  if (arguments.addresses.has_value()) {
    if (arguments.threads != 0) Warn("--threads has no effect with --server");
    // gRPC would print each failed handshake, of which the error tells too.
    if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
    ConnectOptions options = arguments.connect;
    options.timeout = std::min(options.timeout, arguments.timeout);
    const absl::StatusOr<Client> client = Client::Connect(*arguments.addresses, options);
    if (!client.ok()) return client.status();
    return Session{.embedded = nullptr, .client = client->With(limits)};
  }
  // This server has one job, which needs all that it uploads.
  auto embedded = server::Server::Start(
      {.threads = arguments.threads, .memory_bytes = std::numeric_limits<std::size_t>::max()});
  if (!embedded.ok()) return embedded.status();
  Client client = internal::Embedding::Connect((*embedded)->InProcessChannel()).With(limits);
  return Session{.embedded = *std::move(embedded), .client = std::move(client)};
}

}  // namespace layerpot::cli
