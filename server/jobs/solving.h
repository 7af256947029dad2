// The work of one Solve call.

#ifndef SERVER_JOBS_SOLVING_H_
#define SERVER_JOBS_SOLVING_H_

#include "absl/status/status.h"
#include "layerpot/v1/solve.pb.h"
#include "server/jobs/catalog.h"
#include "server/rpc/call.h"

namespace layerpot::server {

// Checks `request`, finds or computes its solution, and writes all responses.
absl::Status AnswerSolve(const v1::SolveRequest& request, Catalog& catalog, Call& call);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_SOLVING_H_
