// Benchmarks of evaluation, through a real server on loopback.

#ifndef BENCH_SERVICE_H_
#define BENCH_SERVICE_H_

#include <string>

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

Rows BenchClose(const Programs& programs);
Rows BenchWaves(const Programs& programs);
Rows BenchBox(const Programs& programs);
Rows BenchLooseTolerance(const Programs& programs);
Rows BenchSecondDerivatives(const Programs& programs);
Rows BenchManyDensities(const Programs& programs);
Rows BenchThreads(const Programs& programs);
Rows BenchScaling(const Programs& programs);

// Draws the time of a job against its number of targets, as a PNG file.
void PlotTimes(const Programs& programs, const std::string& path);

}  // namespace layerpot::bench

#endif  // BENCH_SERVICE_H_
