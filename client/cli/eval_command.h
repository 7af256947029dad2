// layerpot eval.

#ifndef CLIENT_CLI_EVAL_COMMAND_H_
#define CLIENT_CLI_EVAL_COMMAND_H_

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "layerpot/client.h"

namespace layerpot::cli {

// With --strict, fails after it has written the results if a target is not fine.
absl::Status RunEval(const Client& client, const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_EVAL_COMMAND_H_
