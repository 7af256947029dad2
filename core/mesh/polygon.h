// Cuts the flat-sided faces of a mesh into patches.

#ifndef CORE_MESH_POLYGON_H_
#define CORE_MESH_POLYGON_H_

#include <span>
#include <vector>

#include "core/math/vec3.h"

namespace layerpot::core {

// Returns lists of 3 or 4 positions in `corners`, wound as the polygon is. A convex quadrilateral
// stays whole; other polygons, convex or not, become triangles. A corner that repeats the one
// before it is left out. The result is empty if the polygon has no area, or is flat and crosses
// itself.
std::vector<std::vector<int>> CutPolygon(std::span<const Vec3> corners);

}  // namespace layerpot::core

#endif  // CORE_MESH_POLYGON_H_
