// Loops on several threads: the supervisor's if there is one, and otherwise OpenMP's. `threads` is
// the most that are used at a time, and 0 means one a processor. A loop within a loop stays on its
// thread. Each index is a checkpoint. The first exception ends the loop, and is thrown again on the
// calling thread.

#ifndef CORE_RUNTIME_PARALLEL_H_
#define CORE_RUNTIME_PARALLEL_H_

#include <cstddef>
#include <optional>

#include "absl/functional/function_ref.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {

// The processors that this process may run on.
int ProcessorCount();

// Gives a thread its next index, or nothing when it should return.
using IndexSource = absl::FunctionRef<std::optional<std::size_t>()>;

// Calls `work` on each thread that joins in, which may be more than `threads` times in all, and
// hands out the indices below `count` among them. Each thread
// gets long runs of consecutive indices, far from those of the others, so that threads seldom wait
// for the same thing to be built. One that runs out takes half of what another has left.
void ParallelRuns(std::size_t count, int threads, absl::FunctionRef<void(IndexSource)> work);

// Calls body(i) for each i below `count`.
void ParallelFor(std::size_t count, int threads, absl::FunctionRef<void(std::size_t)> body);

}  // namespace layerpot::core

#endif  // CORE_RUNTIME_PARALLEL_H_
