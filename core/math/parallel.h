// Loops on OpenMP threads. `threads` is the most that are used, and 0 means one a processor. The
// first exception ends the loop, and is thrown again on the calling thread.

#ifndef CORE_MATH_PARALLEL_H_
#define CORE_MATH_PARALLEL_H_

#include <cstddef>
#include <optional>

#include "absl/functional/function_ref.h"

namespace layerpot::core {

// Gives a thread its next index, or nothing when all are taken.
using IndexSource = absl::FunctionRef<std::optional<std::size_t>()>;

// Calls `work` once on each thread, and hands out the indices below `count` among them. Each thread
// gets long runs of consecutive indices, far from those of the others, so that threads seldom wait
// for the same thing to be built. One that runs out takes half of what another has left.
void ParallelRuns(std::size_t count, int threads, absl::FunctionRef<void(IndexSource)> work);

// Calls body(i) for each i below `count`.
void ParallelFor(std::size_t count, int threads, absl::FunctionRef<void(std::size_t)> body);

}  // namespace layerpot::core

#endif  // CORE_MATH_PARALLEL_H_
