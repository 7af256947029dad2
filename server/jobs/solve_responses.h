// What Solve and SolveField send: progress, and a solution in messages of bounded size.

#ifndef SERVER_JOBS_SOLVE_RESPONSES_H_
#define SERVER_JOBS_SOLVE_RESPONSES_H_

#include "absl/status/status.h"
#include "layerpot/solve.h"
#include "layerpot/v1/solve.pb.h"
#include "server/jobs/registry.h"
#include "server/rpc/call.h"

namespace layerpot::server {

v1::SolveResponse ToResponse(const SolveProgress& progress);

// What goes with a solution's summary.
struct SolutionParts {
  bool fluxes = false;
  bool regions = false;
  bool densities = false;
  bool surface = false;
};

// `geometry` is the one that the problem was posed on.
absl::Status WriteSolution(const GeometryHandle& geometry, const SolutionHandle& handle,
                           const SolutionParts& parts, Registry& registry, Call& call);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_SOLVE_RESPONSES_H_
