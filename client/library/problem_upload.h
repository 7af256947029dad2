// A FieldProblem as the messages of a SolveField call.

#ifndef CLIENT_LIBRARY_PROBLEM_UPLOAD_H_
#define CLIENT_LIBRARY_PROBLEM_UPLOAD_H_

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "layerpot/problem.h"
#include "layerpot/v1/problem.pb.h"

namespace layerpot::internal {

// All that it takes to make the call, any number of times.
struct ProblemUpload {
  v1::FieldSetup setup;
  std::vector<v1::SolveFieldRequest> parts;
  // For each datum of each condition. Null unless it is sampled.
  std::vector<std::vector<SurfaceFunction>> functions;
  std::size_t field_count = 1;
  // A solve that repeats another must go just as far, whatever the deadline.
  bool is_repeated = false;
  // Held while a function runs, since several replicas may solve again at once.
  std::shared_ptr<absl::Mutex> sampling = std::make_shared<absl::Mutex>();
};

// Sees to it that the server can find a density, and says how.
using LayerMaker = absl::FunctionRef<absl::Status(const Density&, v1::Layer&)>;

absl::StatusOr<ProblemUpload> ToUpload(const std::string& geometry_id, const FieldProblem& problem,
                                       const FieldOptions& options, LayerMaker make_layer);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_PROBLEM_UPLOAD_H_
