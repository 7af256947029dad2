// Checks that each face has one condition. The solver does too, but knows only the names of the
// conditions, and not those of the regions that have none.

#ifndef CLIENT_CLI_COVERAGE_H_
#define CLIENT_CLI_COVERAGE_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/cli/regions.h"
#include "layerpot/problem.h"

namespace layerpot::cli {

// `flags` are those that would give a condition, for the message. Where some conditions name faces
// and others bodies, this leaves the gaps between them to the solver.
absl::Status CheckCoverage(std::span<const Condition> conditions, const Regions& regions,
                           const std::string& flags);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_COVERAGE_H_
