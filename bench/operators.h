// Benchmarks of the operators that a server keeps. Times are its processor time, on one thread.

#ifndef BENCH_OPERATORS_H_
#define BENCH_OPERATORS_H_

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

// The double layer on the nodes. A server with no operators evaluates each product.
Rows BenchOperator(const Programs& programs);
// The transpose, close targets, and the memory of long loops.
Rows BenchOperatorLoops(const Programs& programs);

}  // namespace layerpot::bench

#endif  // BENCH_OPERATORS_H_
