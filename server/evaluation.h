// The work of one Evaluate or EvaluateOnce call, apart from its transport.

#ifndef SERVER_EVALUATION_H_
#define SERVER_EVALUATION_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/types.h"
#include "layerpot/v1/evaluate.pb.h"
#include "server/compute_queue.h"
#include "server/registry.h"
#include "server/slice_sizer.h"
#include "server/window.h"

namespace layerpot::server {

// Holds its potential, so that it runs on whatever is deleted. Not thread-safe.
class Evaluation {
 public:
  // Takes the results of some targets and the number of the first within the call.
  using Sink = absl::FunctionRef<absl::Status(std::size_t first_target, const core::Results&)>;

  // Checks `setup`, and finds or builds its potential. `registry` and `queue` must outlive the
  // result.
  static absl::StatusOr<Evaluation> Start(const v1::EvaluateSetup& setup, Registry& registry,
                                          ComputeQueue& queue);

  v1::EvaluateReady Ready() const;

  // The size of one target's results in a message.
  std::size_t bytes_per_target() const { return bytes_per_target_; }

  // Evaluates a batch, and passes its results to `sink` in order, in parts that each fit one
  // message: at least one, even for an empty batch. An error from `sink` stops the work, as does
  // `is_cancelled`, which is asked before each slice. The compute queue is free for other calls
  // while `sink` runs.
  absl::Status Run(const v1::TargetBatch& batch, Sink sink, absl::FunctionRef<bool()> is_cancelled);

 private:
  Evaluation(Registry& registry, ComputeQueue& queue, GeometryHandle geometry,
             PotentialHandle potential, const core::EvaluateOptions& options);

  absl::Status RunSlice(Window& window);

  Registry* registry_;
  ComputeQueue* queue_;
  GeometryHandle geometry_;
  PotentialHandle potential_;
  core::EvaluateOptions options_;
  std::size_t bytes_per_target_;
  SliceSizer sizer_;
  std::size_t targets_done_ = 0;
  // The potential's size when the registry was last told.
  std::size_t weighed_bytes_ = 0;
};

}  // namespace layerpot::server

#endif  // SERVER_EVALUATION_H_
