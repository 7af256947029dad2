// Benchmarks of `layerpot capacitance`, from the start of its process to the matrix. An error is
// the largest of any entry, over its row's diagonal. Those on third-party meshes are skipped, with
// a message, where the shared folder lacks them.

#ifndef BENCH_CAPACITANCE_H_
#define BENCH_CAPACITANCE_H_

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

// Bus crossings, beside FastCap2 on panels that are graded for it.
Rows BenchBuses(const Programs& programs);
// Both on the triangles of one mesh.
Rows BenchSpot(const Programs& programs);
// Every closed shared mesh, with default options on two threads.
Rows BenchSharedMeshes(const Programs& programs);
// Time and memory for ten times the faces.
Rows BenchGrowth(const Programs& programs);
// How far our matrices of FastCap's examples are from those that FastCap2 tends to on ever finer
// panels. Prints both on standard error.
Rows BenchConverged(const Programs& programs);

}  // namespace layerpot::bench

#endif  // BENCH_CAPACITANCE_H_
