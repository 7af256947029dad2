// Removes what has no extent: sides with no length and faces with no area, up to rounding.

#ifndef CORE_MESH_NULL_FACES_H_
#define CORE_MESH_NULL_FACES_H_

#include <span>

#include "core/mesh/poly_mesh.h"

namespace layerpot::core {

// False if the vertices lie on one line. Higher degrees magnify rounding.
bool HasArea(const PolyMesh& mesh, std::span<const Corner> corners, int degree = 1);

// Merges the ends of straight sides that have no length.
void CollapseNullSides(PolyMesh& mesh);

void DropNullFaces(PolyMesh& mesh);

}  // namespace layerpot::core

#endif  // CORE_MESH_NULL_FACES_H_
