// Close targets on third-party meshes of flat triangles, with a value at each vertex.

#ifndef BENCH_FLAT_MESHES_H_
#define BENCH_FLAT_MESHES_H_

#include "bench/harness.h"
#include "bench/report.h"

namespace layerpot::bench {

// Leaves out a mesh that is not in the shared folder, and says so.
Rows BenchFlatMeshes(const Programs& programs);

}  // namespace layerpot::bench

#endif  // BENCH_FLAT_MESHES_H_
