// The flags that say which server a command talks to, and how.

#ifndef CLIENT_CLI_CONNECTION_FLAGS_H_
#define CLIENT_CLI_CONNECTION_FLAGS_H_

#include <optional>
#include <string>

#include "absl/time/time.h"
#include "layerpot/options.h"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}  // namespace CLI

namespace layerpot::cli {

struct ConnectionFlags {
  // Absent for the embedded server.
  std::optional<std::string> addresses;
  int threads = 0;
  ConnectOptions connect;
  // For the whole command.
  absl::Duration timeout = absl::InfiniteDuration();
};

// Each flag has an environment variable, over which it wins. Takes the command's preparse callback.
void AddConnectionFlags(CLI::App& command, ConnectionFlags& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_CONNECTION_FLAGS_H_
