// Whether two flat convex polygons come within a small distance of each other.
//
// Each test clips a segment against half-spaces whose normals are formed without cancellation. So
// its answer is the exact one for corners that are moved by a few units in their last place,
// however thin the polygons are and however nearly they lie in one plane. `reach` must be well
// above that rounding. Points within it are found, and points beyond twice it are not.

#ifndef CORE_CONTACTS_CONVEX_POLYGON_H_
#define CORE_CONTACTS_CONVEX_POLYGON_H_

#include <array>
#include <optional>
#include <span>

#include "core/math/vec3.h"

namespace layerpot::core {

class ConvexPolygon {
 public:
  // Nothing unless the three or four `corners` are convex and lie in a plane to within `reach`.
  static std::optional<ConvexPolygon> Create(std::span<const Vec3> corners, double reach);

  int size() const { return size_; }
  // Counts on round the polygon. Side k runs from corner k to corner k + 1.
  const Vec3& corner(int k) const { return corners_[k % size_]; }
  const Vec3& normal() const { return normal_; }
  Vec3 Centroid() const;

  // A point of the segment that lies within `reach` of the polygon.
  std::optional<Vec3> Meet(const Vec3& from, const Vec3& to, double reach) const;
  // Whether `point` is within `reach` of the plane, and on the polygon's side of its side `side`.
  bool IsOver(int side, const Vec3& point, double reach) const;

 private:
  Vec3 Direction(int side) const { return Unit(corner(side + 1) - corner(side)); }

  std::array<Vec3, 4> corners_;
  int size_ = 0;
  Vec3 normal_;
};

}  // namespace layerpot::core

#endif  // CORE_CONTACTS_CONVEX_POLYGON_H_
