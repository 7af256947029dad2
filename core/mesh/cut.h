// Cuts the faces of a mesh into patches.

#ifndef CORE_MESH_CUT_H_
#define CORE_MESH_CUT_H_

#include <array>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/geometry/mesh_patches.h"
#include "core/mesh/poly_mesh.h"

namespace layerpot::core {

using PieceVisitor = absl::FunctionRef<void(const Element& lagrange, std::span<const Corner>)>;

// Visits the patches of a face. False if it has no area or crosses itself.
bool ForEachPiece(const PolyMesh& mesh, const Face& face, PieceVisitor visit);

// The triangles that fill a triangle with further vertices on its sides, as positions in the ring
// of all its vertices. Its `corners` are at ascending positions, from 0.
std::vector<std::array<int, 3>> SplitTriangle(int ring_size, const std::array<int, 3>& corners);

// `input` is what `mesh` was made from, for messages.
absl::StatusOr<MeshPatches> CutIntoPatches(const PolyMesh& mesh, const SurfaceInput& input);

}  // namespace layerpot::core

#endif  // CORE_MESH_CUT_H_
