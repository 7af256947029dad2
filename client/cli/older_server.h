// Solves on a server that knows only the four problems with one condition on everything.

#ifndef CLIENT_CLI_OLDER_SERVER_H_
#define CLIENT_CLI_OLDER_SERVER_H_

#include <optional>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "layerpot/client.h"

namespace layerpot::cli {

// Nothing unless `problem` is one of those, or the capacitance of bodies, with no other output than
// such a server has. The report has the bodies' charges where it has their fluxes.
std::optional<absl::StatusOr<Solution>> SolveOnOlderServer(const Geometry& geometry,
                                                           const FieldProblem& problem,
                                                           const FieldOptions& options,
                                                           const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_OLDER_SERVER_H_
