// Finds faces that repeat another, in either winding.

#ifndef CORE_MESH_DUPLICATES_H_
#define CORE_MESH_DUPLICATES_H_

#include <cstdint>
#include <vector>

#include "core/mesh/poly_mesh.h"

namespace layerpot::core {

enum class SameBy { kVertices, kPositions };

// For each face, the first one that is the same: itself, unless it is a duplicate.
std::vector<std::uint32_t> FindOriginals(const PolyMesh& mesh, SameBy same_by);

}  // namespace layerpot::core

#endif  // CORE_MESH_DUPLICATES_H_
