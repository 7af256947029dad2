// Our matrix product and Cholesky factorization against Eigen's and OpenBLAS's, at the sizes that
// the engine uses.

#ifndef BENCH_PRODUCTS_H_
#define BENCH_PRODUCTS_H_

#include "bench/report.h"

namespace layerpot::bench {

// OpenBLAS is timed if it is installed.
Rows BenchProducts();

}  // namespace layerpot::bench

#endif  // BENCH_PRODUCTS_H_
