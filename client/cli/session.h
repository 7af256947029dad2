// The server that a command talks to.

#ifndef CLIENT_CLI_SESSION_H_
#define CLIENT_CLI_SESSION_H_

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/connection_flags.h"
#include "layerpot/client.h"
#include "server/server.h"

namespace layerpot::cli {

struct Session {
  // Null if the server is another process.
  std::unique_ptr<server::Server> embedded;
  Client client;
};

// INVALID_ARGUMENT means bad usage.
absl::StatusOr<Session> OpenSession(const ConnectionFlags& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SESSION_H_
