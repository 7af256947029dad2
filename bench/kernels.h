// Benchmarks of the engine's inner loops.

#ifndef BENCH_KERNELS_H_
#define BENCH_KERNELS_H_

namespace layerpot::bench {

// The seconds that the vector kernel takes for a pair, with charge, dipole, value and gradient.
double PairSeconds();

// Each prints its row.
void BenchVectorKernel();
void BenchClosePair();

}  // namespace layerpot::bench

#endif  // BENCH_KERNELS_H_
