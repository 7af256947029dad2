// The engine's working coordinates, in which the surface is near the origin and of size about 1.

#ifndef CORE_GEOMETRY_UNITS_H_
#define CORE_GEOMETRY_UNITS_H_

#include <cmath>

#include "core/math/vec3.h"

namespace layerpot::core {

// No point of the surface, or near it, is rounded on the way in: the unit is a power of two, and an
// axis is shifted only where the surface is so far out that the difference is exact.
struct Units {
  Vec3 origin;
  double length = 1;

  static Units For(const Box& box) {
    Units units;
    const double size = Norm(box.high - box.low);
    units.length = std::ldexp(1.0, std::ilogb(size));
    for (int axis = 0; axis < 3; ++axis) {
      if (std::abs(box.center()[axis]) > 4 * size) units.origin[axis] = box.center()[axis];
    }
    return units;
  }

  Vec3 ToWorking(const Vec3& point) const { return (1 / length) * (point - origin); }
  Vec3 ToUser(const Vec3& point) const { return length * point + origin; }
};

// Limits on input that keep every square and cube within the range of a double.
inline constexpr double kMaxMagnitude = 1e100;
inline constexpr double kMinSurfaceSize = 1e-100;

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_UNITS_H_
