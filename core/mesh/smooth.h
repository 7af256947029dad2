// Takes a mesh as a control net, and gives the patches of its subdivision surface.

#ifndef CORE_MESH_SMOOTH_H_
#define CORE_MESH_SMOOTH_H_

#include "absl/status/statusor.h"
#include "core/geometry/mesh_patches.h"
#include "core/geometry/surface_input.h"
#include "core/mesh/poly_mesh.h"

namespace layerpot::core {

// `input` is what `mesh` was made from, and has the options. Adds notes and warnings to `summary`.
// A density at vertices is subdivided as the positions are.
absl::StatusOr<MeshPatches> Smooth(const PolyMesh& mesh, const SurfaceInput& input,
                                   GeometryInfo& summary);

}  // namespace layerpot::core

#endif  // CORE_MESH_SMOOTH_H_
