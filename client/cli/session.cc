#include "client/cli/session.h"

#include <cstddef>
#include <limits>
#include <utility>

#include "client/cli/report.h"
#include "client/library/embed.h"

namespace layerpot::cli {

absl::StatusOr<Session> OpenSession(const ServerArguments& arguments) {
  if (arguments.addresses.has_value()) {
    if (arguments.threads != 0) Warn("--threads has no effect with --server");
    absl::StatusOr<Client> client = Client::Connect(*arguments.addresses);
    if (!client.ok()) return client.status();
    return Session{.embedded = nullptr, .client = *std::move(client)};
  }
  // This server has one job, which needs all that it uploads.
  auto embedded = server::Server::Start(
      {.threads = arguments.threads, .cache_bytes = std::numeric_limits<std::size_t>::max()});
  if (!embedded.ok()) return embedded.status();
  Client client = internal::Embedding::Connect((*embedded)->InProcessChannel());
  return Session{.embedded = *std::move(embedded), .client = std::move(client)};
}

}  // namespace layerpot::cli
