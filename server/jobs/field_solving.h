// The work of one SolveField call. Each step of the solver is a computation of its own, so a call
// that waits for its client's samples holds no turn.

#ifndef SERVER_JOBS_FIELD_SOLVING_H_
#define SERVER_JOBS_FIELD_SOLVING_H_

#include "absl/status/status.h"
#include "server/jobs/catalog.h"
#include "server/rpc/call.h"

namespace layerpot::server {

// Reads the problem, finds or computes its solution, and writes all responses.
absl::Status AnswerSolveField(Catalog& catalog, Call& call);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_FIELD_SOLVING_H_
