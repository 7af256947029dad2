// Benchmarks through a real server on loopback. Each prints its rows.

#ifndef BENCH_SERVICE_H_
#define BENCH_SERVICE_H_

#include <string>

namespace layerpot::bench {

// What a plain multipole sum takes, with no close correction, for the same nodes and targets.
struct Baseline {
  double large_seconds = 0;
  double small_seconds = 0;
};

// Times FMM3D if `python` is not empty, and the direct kernel in any case. A tuned FMM3D takes as
// long as a known number of pairs, so the faster of the two counts.
Baseline MeasureBaseline(const std::string& python);

void BenchClose(const Baseline& baseline);
void BenchWaves(const Baseline& baseline);
void BenchBox(const Baseline& baseline);
void BenchLooseTolerance();
void BenchManyDensities();
void BenchThreads();
void BenchScaling();

}  // namespace layerpot::bench

#endif  // BENCH_SERVICE_H_
