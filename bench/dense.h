// Dense targets, which earn boxes with expansions. Times are the processor time of a server with
// one thread, for S + D of two waves with gradients at 1e-9.

#ifndef BENCH_DENSE_H_
#define BENCH_DENSE_H_

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

// A slice of 1,500 by 1,500 through the body, and then one 1e-3 beside it.
Rows BenchSlice(const Programs& programs);
// 500,000 close targets over 72 neighbouring patches, and then as many new ones.
Rows BenchCloud(const Programs& programs);
// Both on two threads against one, in wall time.
Rows BenchDenseThreads(const Programs& programs);

}  // namespace layerpot::bench

#endif  // BENCH_DENSE_H_
