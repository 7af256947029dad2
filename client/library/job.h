// One array of targets, shared out in pieces, and its results.

#ifndef CLIENT_LIBRARY_JOB_H_
#define CLIENT_LIBRARY_JOB_H_

#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "layerpot/field.h"

namespace layerpot::internal {

// Consecutive targets.
struct TargetRange {
  std::size_t first = 0;
  std::size_t count = 0;
};

// At any time a target is free, in the one piece that somebody has taken, or answered. So it is
// answered exactly once, whichever replicas fail. Thread-safe.
class Job {
 public:
  // The server checks too, but only when it gets there, and its refusal ends the stream.
  static absl::Status CheckTargets(std::span<const double> targets);

  // `targets` must have passed the check, and outlive the job.
  Job(std::span<const double> targets, const std::vector<double>& scales, bool is_flow,
      const EvaluateOptions& options);

  std::span<const double> Targets(const TargetRange& piece) const {
    return targets_.subspan(3 * piece.first, 3 * piece.count);
  }

  // The most replicas among which the job is worth sharing.
  std::size_t MaxTakers() const;
  // With several takers, pieces shrink towards the end, so that all finish together.
  void SetTakers(std::size_t takers);

  // Absent if no target is free.
  std::optional<TargetRange> Take() { return Take(kSmallestPiece); }
  // A second piece for a taker that is still busy. Absent too when the pieces have begun to shrink.
  std::optional<TargetRange> TakeAhead() { return Take(kLargestPiece); }
  // Stores the results of the first targets of a taken piece, and removes those from it. Returns
  // false, and does neither, if `results` has the wrong shape.
  bool Answer(const Results& results, TargetRange& piece);
  // Frees what is left of a taken piece.
  void GiveBack(const TargetRange& piece);

  bool HasFreeTargets() const;
  Progress progress() const;
  // Call once, when all targets are answered.
  Results TakeResults() { return std::move(results_); }

 private:
  // A message of 1 MiB, at which gRPC is fastest.
  static constexpr std::size_t kLargestPiece = (std::size_t{1} << 20) / (3 * sizeof(double));
  // Below this, a round trip costs as much as the targets.
  static constexpr std::size_t kSmallestPiece = 256;

  // Absent if the pieces are by now shorter than `least`.
  std::optional<TargetRange> Take(std::size_t least);

  const std::span<const double> targets_;
  // The values, and the first and the second derivatives, of one target.
  const std::size_t value_row_;
  const std::size_t gradient_row_;
  const std::size_t hessian_row_;
  // The rows of a piece belong to its taker.
  Results results_;

  mutable absl::Mutex mutex_;
  std::vector<TargetRange> free_ ABSL_GUARDED_BY(mutex_);
  std::size_t takers_ ABSL_GUARDED_BY(mutex_) = 1;
  std::size_t answered_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_JOB_H_
