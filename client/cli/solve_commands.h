// The commands that solve boundary value problems.

#ifndef CLIENT_CLI_SOLVE_COMMANDS_H_
#define CLIENT_CLI_SOLVE_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "layerpot/client.h"

namespace layerpot::cli {

absl::Status RunSolve(const Client& client, const Arguments& arguments);
absl::Status RunCapacitance(const Client& client, const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SOLVE_COMMANDS_H_
