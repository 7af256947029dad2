// The command that finds a resistance matrix, or its inverse.

#ifndef CLIENT_CLI_RESISTANCE_COMMAND_H_
#define CLIENT_CLI_RESISTANCE_COMMAND_H_

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "layerpot/client.h"

namespace layerpot::cli {

absl::Status RunResistance(const Client& client, const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_RESISTANCE_COMMAND_H_
