// The usage errors that involve several arguments.

#ifndef CLIENT_CLI_USAGE_CHECKS_H_
#define CLIENT_CLI_USAGE_CHECKS_H_

#include <string>

#include "client/cli/arguments.h"

namespace layerpot::cli {

// A message for the user, or nothing if the arguments go together.
std::string FindUsageFault(const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_USAGE_CHECKS_H_
