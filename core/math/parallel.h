// A loop on OpenMP threads.

#ifndef CORE_MATH_PARALLEL_H_
#define CORE_MATH_PARALLEL_H_

#include <cstddef>

#include "absl/functional/function_ref.h"

namespace layerpot::core {

// Calls body(i) for each i below `count`, on up to `threads` threads (0: one a processor). The
// first exception skips the remaining calls and is thrown again on the calling thread.
void ParallelFor(std::size_t count, int threads, absl::FunctionRef<void(std::size_t)> body);

}  // namespace layerpot::core

#endif  // CORE_MATH_PARALLEL_H_
