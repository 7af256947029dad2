// Runs the solver for a command, and tells on standard error how it goes.

#ifndef CLIENT_CLI_SOLVING_H_
#define CLIENT_CLI_SOLVING_H_

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "layerpot/client.h"

namespace layerpot::cli {

// Shows the rounds, and then the estimated error and the solver's warnings.
absl::StatusOr<Solution> SolveAloud(const Geometry& geometry, const FieldProblem& problem,
                                    const Arguments& arguments);

// The largest iterations, residuals and estimated error of any field.
SolvedField WorstOfFields(const SolveReport& report);

// Fails with --strict if the solver warned.
absl::Status CheckStrict(const SolveReport& report, const Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SOLVING_H_
