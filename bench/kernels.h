// Benchmarks of the engine's inner loops.

#ifndef BENCH_KERNELS_H_
#define BENCH_KERNELS_H_

#include "bench/report.h"

namespace layerpot::bench {

Rows BenchVectorKernel();
Rows BenchClosePair();

}  // namespace layerpot::bench

#endif  // BENCH_KERNELS_H_
