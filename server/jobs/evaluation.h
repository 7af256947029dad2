// The work of one Evaluate or EvaluateOnce call, apart from its transport.

#ifndef SERVER_JOBS_EVALUATION_H_
#define SERVER_JOBS_EVALUATION_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/api/jobs.h"
#include "layerpot/v1/evaluate.pb.h"
#include "server/jobs/catalog.h"
#include "server/jobs/registry.h"
#include "server/jobs/slice_sizer.h"
#include "server/scheduling/task.h"

namespace layerpot::server {

// Holds its geometry and densities, so that it runs on whatever is deleted. What it computes for
// them it holds only while it computes, and builds again if that has been evicted. Not thread-safe.
class Evaluation {
 public:
  // Takes the results of some targets and the number of the first within the call.
  using Sink = absl::FunctionRef<absl::Status(std::size_t first_target, const Results&)>;

  // Checks `setup`, and finds or builds its densities. `catalog` and `task` must outlive the
  // result.
  static absl::StatusOr<Evaluation> Start(const v1::EvaluateSetup& setup, Catalog& catalog,
                                          Task& task);

  const v1::EvaluateReady& ready() const { return ready_; }

  // The size of one target's results in a message.
  std::size_t bytes_per_target() const { return bytes_per_target_; }

  // Evaluates a batch, and passes its results to `sink` in order, in parts that each fit one
  // message: at least one, even for an empty batch. An error from `sink` stops the work. The call
  // holds no turn to compute while `sink` runs.
  absl::Status Run(const v1::TargetBatch& batch, Sink sink);

 private:
  Evaluation(core::EvaluationJob job, GeometryHandle geometry, std::vector<Cache::Pin> input_pins,
             Registry& registry, Task& task);

  absl::Status RunWindow(std::span<const double> targets, std::size_t batch_size, Sink sink);
  absl::Status RunSlices(core::Window& window, std::size_t batch_size);

  Registry* registry_;
  Task* task_;
  GeometryHandle geometry_;
  core::EvaluationJob job_;
  // Of the densities or the solution.
  std::vector<Cache::Pin> input_pins_;
  std::vector<Cache::Pin> prepared_pins_;
  v1::EvaluateReady ready_;
  std::size_t bytes_per_target_;
  SliceSizer sizer_;
  std::size_t targets_done_ = 0;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_EVALUATION_H_
