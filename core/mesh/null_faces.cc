#include "core/mesh/null_faces.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/math/disjoint_sets.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {

bool HasArea(const PolyMesh& mesh, std::span<const Corner> corners, int degree) {
  if (corners.size() < 3) return false;
  const auto farthest_from = [&](const Vec3& start) {
    Vec3 best = start;
    for (const Corner& corner : corners) {
      const Vec3& point = mesh.points[corner.vertex];
      if (SquaredNorm(point - start) > SquaredNorm(best - start)) best = point;
    }
    return best;
  };
  const Vec3 a = farthest_from(mesh.points[corners[0].vertex]);
  const Vec3 b = farthest_from(a);
  const double length = Norm(b - a);
  const double noise = degree * degree *
                       (std::max(mesh.Rounding(a), mesh.Rounding(b)) +
                        32 * std::numeric_limits<double>::epsilon() * length);
  return std::any_of(corners.begin(), corners.end(), [&](const Corner& corner) {
    return Norm(Cross(b - a, mesh.points[corner.vertex] - a)) > noise * length;
  });
}

void CollapseNullSides(PolyMesh& mesh) {
  DisjointSets same(mesh.points.size());
  for (const FaceSide& side : mesh.AllSides()) {
    const Vec3& from = mesh.points[mesh.From(side)];
    if (mesh.faces[side.face].curved == nullptr &&
        Norm(mesh.points[mesh.To(side)] - from) <= mesh.Rounding(from)) {
      same.Join(mesh.From(side), mesh.To(side));
    }
  }
  std::vector<std::uint32_t> target(mesh.points.size());
  for (std::size_t vertex = 0; vertex < target.size(); ++vertex) target[vertex] = same.Find(vertex);
  mesh.Merge(target);
}

void DropNullFaces(PolyMesh& mesh) {
  std::erase_if(mesh.faces, [&](const Face& face) {
    Checkpoint();
    return !HasArea(mesh, mesh.ring(face), face.curved != nullptr ? face.curved->order() - 1 : 1);
  });
}

}  // namespace layerpot::core
