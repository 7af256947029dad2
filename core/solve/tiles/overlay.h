// Lays polygons in one plane over each other, and cuts what they cover into few convex pieces.
//
// A line sweeps the plane along x. Between two of its stops no sides cross, so the plane there is a
// stack of trapezoids. One goes on through a stop while its two sides run straight and it has the
// same cover. So rectangles on a grid come out as few rectangles, however they were cut before.

#ifndef CORE_SOLVE_TILES_OVERLAY_H_
#define CORE_SOLVE_TILES_OVERLAY_H_

#include <array>
#include <span>
#include <vector>

#include "core/math/vec3.h"

namespace layerpot::core {

struct LabelledPolygon {
  // Three or four, convex, and wound either way.
  std::vector<Vec3> corners;
  int label = 0;
};

using Segment = std::array<Vec3, 2>;

struct OverlayPiece {
  // Three or four, anticlockwise about the normal.
  std::vector<Vec3> corners;
  // Of the polygons that cover it, ascending and each once.
  std::vector<int> labels;
};

// No piece spans one of `cuts`. Points within `slack` of each other count as one.
std::vector<OverlayPiece> Overlay(std::span<const LabelledPolygon> polygons,
                                  std::span<const Segment> cuts, const Vec3& normal, double slack);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_OVERLAY_H_
