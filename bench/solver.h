// Benchmarks of the solver, through a real server on loopback. Each prints its rows.

#ifndef BENCH_SOLVER_H_
#define BENCH_SOLVER_H_

#include <string>

namespace layerpot::bench {

// The costs of a solve, against one call of FMM3D on the same nodes. `python` is as for
// MeasureBaseline, and `pair_count_seconds` is what a tuned FMM3D takes for the sources alone.
void BenchSolve(const std::string& python, double pair_count_seconds);

// The interior Dirichlet problem of Zhu and Veerapaneni, with its errors by distance.
void BenchDirichlet();

}  // namespace layerpot::bench

#endif  // BENCH_SOLVER_H_
