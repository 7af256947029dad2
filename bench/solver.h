// Benchmarks of the solver, through a real server on loopback.

#ifndef BENCH_SOLVER_H_
#define BENCH_SOLVER_H_

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

// The costs of a solve, against one call of FMM3D on the same nodes.
Rows BenchSolve(const Programs& programs);
// The interior Dirichlet problem of Zhu and Veerapaneni, with its errors by distance.
Rows BenchDirichlet(const Programs& programs);

}  // namespace layerpot::bench

#endif  // BENCH_SOLVER_H_
