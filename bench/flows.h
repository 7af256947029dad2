// Stokes flow: close evaluation beside FMM3D and beside our own Laplace call, and a resistance
// matrix.

#ifndef BENCH_FLOWS_H_
#define BENCH_FLOWS_H_

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

Rows BenchFlows(const Programs& programs);
Rows BenchResistance(const Programs& programs);

}  // namespace layerpot::bench

#endif  // BENCH_FLOWS_H_
