// Turns the flags of `solve`, `capacitance` and `resistance`, and what a FastCap list says, into a
// problem.

#ifndef CLIENT_CLI_CONDITIONS_H_
#define CLIENT_CLI_CONDITIONS_H_

#include <cstddef>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "layerpot/problem.h"

namespace layerpot::cli {

// The conditions are in the order Dirichlet, Neumann, floating, --interface, a list's interfaces.
// The short form has one for each body. The sources are left out.
absl::StatusOr<FieldProblem> MakeProblem(const Arguments& arguments, const NamedGeometry& named,
                                         LazyNodes& nodes);

// Those of --charges.
absl::StatusOr<std::vector<PointSource>> LoadSources(const SolveArguments& solve);

// How many solutions it has.
std::size_t FieldCount(const FieldProblem& problem);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_CONDITIONS_H_
