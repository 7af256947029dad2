// The point of a cell, or of a surface, that is closest to a target.

#ifndef CORE_GEOMETRY_CLOSEST_POINT_H_
#define CORE_GEOMETRY_CLOSEST_POINT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "core/geometry/cell.h"
#include "core/geometry/surface.h"
#include "core/math/vec3.h"

namespace layerpot::core {

struct Foot {
  Uv at;
  // From the foot to the target. Its part along the normal keeps its digits at any distance.
  Vec3 offset;
  Vec3 normal;

  double distance() const { return Norm(offset); }
  // Positive on the side that the normal points to.
  double height() const { return Dot(offset, normal); }
};

// The unit normal, which at a collapsed side is the limit from inside.
Vec3 NormalAt(const Cell& cell, Uv at);

// A local minimum of the distance. On a simple cell it is the only one, for a target that is nearer
// than the radius of curvature. The search stops at steps below `precision` times the distance.
Foot FindFoot(const Cell& cell, const ExactVec3& target, double precision);

struct SurfaceFoot {
  std::size_t panel = 0;
  // In the panel's own square.
  Foot foot;
};

// The closest point of the whole surface, however bent its panels are, if that is within `reach`.
// Of panels that tie at an edge or corner, the one that faces the target most squarely is taken, so
// that the height has the sign of the target's side.
std::optional<SurfaceFoot> FindClosestPoint(const PanelSurface& surface, const Vec3& target,
                                            double reach);

// The same, among `panels` only.
std::optional<SurfaceFoot> FindClosestPoint(const PanelSurface& surface,
                                            std::span<const std::uint32_t> panels,
                                            const Vec3& target, double reach);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_CLOSEST_POINT_H_
