// Inspects a mesh, repairs it unless the input says not to, and says what it found.

#ifndef CORE_MESH_REPAIR_H_
#define CORE_MESH_REPAIR_H_

#include "core/geometry/surface_input.h"
#include "core/mesh/poly_mesh.h"
#include "core/mesh/shells.h"
#include "core/mesh/weld.h"
#include "layerpot/surface.h"

namespace layerpot::core {

// Fills in the summary's repairs, its counts of non-manifold edges and duplicate faces, and the
// notes and warnings about them. May drop every face.
GeometryInfo Repair(PolyMesh& mesh, const SurfaceInput& input, const WeldTolerance& tolerance,
                    OtherBodies others);

}  // namespace layerpot::core

#endif  // CORE_MESH_REPAIR_H_
