// Closed shells of faces: which way they point, and how they nest.

#ifndef CORE_MESH_SHELLS_H_
#define CORE_MESH_SHELLS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/mesh/poly_mesh.h"
#include "core/mesh/ray_caster.h"

namespace layerpot::core {

// The indices of its faces.
using Shell = std::vector<std::uint32_t>;

// Closed surfaces that are not part of the mesh, in the mesh's working coordinates.
using OtherBodies = absl::FunctionRef<std::vector<ShellPatch>()>;

// Appends the patches of `faces`, as those of shell `index`.
void AppendShellPatches(const PolyMesh& mesh, std::span<const std::uint32_t> faces,
                        std::uint32_t index, std::vector<ShellPatch>& patches);

// A point well inside a face, and the normal there.
struct FacePoint {
  Vec3 point;
  Vec3 normal;
};
FacePoint PointOn(const PolyMesh& mesh, std::uint32_t face);

// Positive if the normals point outward.
double SignedVolume(const PolyMesh& mesh, const Shell& shell);

struct Nesting {
  // For each shell, whether it lies wholly inside an odd number of others.
  std::vector<bool> is_cavity;
  // Shells that were seen to lie partly inside another.
  std::size_t crossing_count = 0;
};
Nesting FindNesting(const PolyMesh& mesh, std::span<const Shell> shells, OtherBodies others);

// What a ray caster must allow for on this mesh.
double RayRounding(const PolyMesh& mesh);

}  // namespace layerpot::core

#endif  // CORE_MESH_SHELLS_H_
