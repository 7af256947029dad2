// Closes cracks along which one face's side meets the sides of several others.
//
// It works like a zip. Where two open sides leave a vertex along one line, the end of the shorter
// is put into the longer, and the work goes on from there. So only faces that share a vertex are
// joined.

#ifndef CORE_MESH_T_JUNCTIONS_H_
#define CORE_MESH_T_JUNCTIONS_H_

#include <cstddef>
#include <span>

#include "core/mesh/poly_mesh.h"
#include "core/mesh/weld.h"

namespace layerpot::core {

// Mends the straight sides among `open`. Returns the number of faces that got a vertex.
std::size_t MendTJunctions(PolyMesh& mesh, std::span<const FaceSide> open,
                           const WeldTolerance& tolerance);

}  // namespace layerpot::core

#endif  // CORE_MESH_T_JUNCTIONS_H_
