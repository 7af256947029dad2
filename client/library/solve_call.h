// One Solve or SolveField call on one replica.

#ifndef CLIENT_LIBRARY_SOLVE_CALL_H_
#define CLIENT_LIBRARY_SOLVE_CALL_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "client/library/problem_upload.h"
#include "layerpot/solve.h"
#include "layerpot/v1/solve.pb.h"

namespace layerpot::internal {

// Lacks the geometry and the data.
// For a replica that has answered UNIMPLEMENTED to `what`.
absl::Status TooOld(const Connection& connection, const char* what, const absl::Status& status);

absl::StatusOr<v1::SolveRequest> ToRequest(Problem problem, const SolveOptions& options);

struct SolveReply {
  std::string id;
  SolveReport report;
  bool was_cut_short = false;
};

// `node_count` is the geometry's. `progress` may be null.
absl::StatusOr<SolveReply> CallSolve(const Connection& connection, const v1::SolveRequest& request,
                                     std::size_t node_count,
                                     const std::function<void(const SolveProgress&)>& progress);
// Answers the server's requests for samples on this thread.
absl::StatusOr<SolveReply> CallSolve(const Connection& connection, const ProblemUpload& upload,
                                     std::size_t node_count,
                                     const std::function<void(const SolveProgress&)>& progress);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_SOLVE_CALL_H_
