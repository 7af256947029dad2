// The flags that state a problem, and those that steer the solver.

#ifndef CLIENT_CLI_SOLVE_FLAGS_H_
#define CLIENT_CLI_SOLVE_FLAGS_H_

#include <CLI/App.hpp>

#include "client/cli/arguments.h"

namespace layerpot::cli {

void AddProblemFlags(CLI::App& command, SolveArguments& solve);
void AddCapacitanceFlags(CLI::App& command, SolveArguments& solve);
// For all commands that solve.
void AddSolverFlags(CLI::App& command, Arguments& arguments);

// Once all flags are read, fills in what follows from them.
void SettleSolveFlags(Arguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SOLVE_FLAGS_H_
