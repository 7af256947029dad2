// A tile is a piece of surface with one condition, and one medium on each side. Tiles are what the
// solver for regions works on: the user's mesh gives the shape, and not the discretization.

#ifndef CORE_SOLVE_TILES_TILE_H_
#define CORE_SOLVE_TILES_TILE_H_

#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "core/geometry/cell.h"
#include "core/geometry/sphere_tree.h"
#include "core/quadrature/series.h"
#include "core/quadrature/subdivision.h"

namespace layerpot::core {

// A permittivity that is not known yet.
inline constexpr double kUnknownMedium = -1;

// What holds on a tile.
struct Role {
  auto operator<=>(const Role&) const = default;
  // The same for the opposite normal.
  Role Turned() const { return {condition, back, front, stated, !is_inside_behind}; }

  std::uint32_t condition = 0;
  // The permittivities on the side that the normal points to, and on the other.
  double front = kUnknownMedium;
  double back = kUnknownMedium;
  // What the user says of one side or the other.
  double stated = kUnknownMedium;
  // Of an interface.
  bool is_inside_behind = true;
};

struct TileFoot {
  Uv at;
  double distance = 0;
};

// In working coordinates. Only side 2 may be collapsed.
struct Tile {
  // The flat convex polygon of three or four corners. Its sides are open.
  static Tile Through(std::span<const Vec3> corners);

  bool has_apex() const { return sides[2].line == CellSide::kCollapsed; }
  Vec3 Corner(int k) const { return ValueAt(shape, OnSide(k, -1)); }
  // Of unit length.
  Vec3 Normal(Uv at = {}) const;
  // Of the longest line along `axis`, roughly.
  double Length(Axis axis) const;
  double Area() const;
  Sphere Bounds() const;
  // The closest point, if `point` is nearer than the radius of curvature.
  TileFoot Project(const Vec3& point) const;

  // The parts before and after `at` along `axis`. The line between them is `cut`.
  std::array<Tile, 2> Split(Axis axis, double at, std::int64_t cut) const;

  Series2<Vec3> shape;
  // Whether it has straight sides and lies in a plane.
  bool is_flat = false;
  Role role;
  std::array<CellSide, 4> sides = {};
  // Beside each side the field grows as the distance to the power of minus this.
  std::array<float, 4> sharpness = {};
  // A panel of the geometry that it lies on or beside. Unless it was merged, `place` is its part of
  // that panel's square.
  std::uint32_t panel = 0;
  bool is_merged = false;
  SubSquare place = {};
  // The tile of the arrangement that it is a part of.
  std::uint32_t whole = 0;
  // The insulated region of space that it bounds, if any: see Arrangement::basin_count.
  int basin = -1;
  // Whether there is no field in front of it, and behind it.
  std::array<bool, 2> is_idle = {};
};

// The two sides that end the lines along `axis`: first the lower one.
constexpr std::array<int, 2> EndsOf(Axis axis) {
  return axis == Axis::kU ? std::array{3, 1} : std::array{0, 2};
}

// The sharpness of a turn of 55 degrees, from which a side is graded from the start.
inline constexpr double kSharp = 0.23;

inline bool IsSharp(const Tile& tile, Axis axis) {
  return tile.sharpness[EndsOf(axis)[0]] >= kSharp || tile.sharpness[EndsOf(axis)[1]] >= kSharp;
}

SphereTree TreeOver(std::span<const Tile> tiles);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_TILE_H_
