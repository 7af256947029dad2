// Joins the first messages of a SolveField call into a problem. The solver checks its sense.

#ifndef SERVER_JOBS_PROBLEM_UPLOAD_H_
#define SERVER_JOBS_PROBLEM_UPLOAD_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/formulations/posed_problem.h"
#include "server/jobs/catalog.h"
#include "server/jobs/solve_responses.h"
#include "server/rpc/call.h"

namespace layerpot::server {

struct ProblemUpload {
  GeometryHandle geometry;
  core::PosedProblem problem;
  // Of the densities among its data, in their order.
  std::vector<std::string> density_ids;
  bool has_sampled_data = false;
  // As far as the client chooses them.
  core::FieldSettings settings;
  SolutionParts parts;
};

// Reads up to the last part. What it returns counts against the budget until the call ends.
absl::StatusOr<ProblemUpload> ReceiveProblem(Catalog& catalog, Call& call);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_PROBLEM_UPLOAD_H_
