// layerpot nodes, register, list, info and drop.

#ifndef CLIENT_CLI_GEOMETRY_COMMANDS_H_
#define CLIENT_CLI_GEOMETRY_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "layerpot/client.h"

namespace layerpot::cli {

absl::Status RunNodes(const Client& client, const Arguments& arguments);
absl::Status RunRegister(const Client& client, const Arguments& arguments);
absl::Status RunList(const Client& client, const Arguments& arguments);
absl::Status RunInfo(const Client& client, const Arguments& arguments);
absl::Status RunDrop(const Client& client, const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_GEOMETRY_COMMANDS_H_
