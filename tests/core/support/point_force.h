// The exact Stokes flow of a point force.

#ifndef TESTS_CORE_SUPPORT_POINT_FORCE_H_
#define TESTS_CORE_SUPPORT_POINT_FORCE_H_

#include <cmath>

#include "core/math/vec3.h"

namespace layerpot::testing {

struct PointForce {
  using Vec3 = core::Vec3;

  Vec3 Velocity(const Vec3& x) const {
    const Vec3 r = x - place;
    return 1 / (8 * core::kPi * viscosity * Norm(r)) * (force + Dot(r, force) / SquaredNorm(r) * r);
  }
  double Pressure(const Vec3& x) const {
    return Dot(x - place, force) / (4 * core::kPi * std::pow(Norm(x - place), 3));
  }
  // Of component `i` of the velocity.
  Vec3 Gradient(const Vec3& x, int i) const {
    const Vec3 r = x - place;
    Vec3 gradient = r[i] * force - (force[i] + 3 * r[i] * Dot(r, force) / SquaredNorm(r)) * r;
    gradient[i] += Dot(r, force);
    return 1 / (8 * core::kPi * viscosity * std::pow(Norm(r), 3)) * gradient;
  }
  Vec3 Traction(const Vec3& x, const Vec3& normal) const {
    return -3 * Pressure(x) * Dot(x - place, normal) / SquaredNorm(x - place) * (x - place);
  }

  Vec3 place;
  Vec3 force;
  double viscosity = 1;
};

}  // namespace layerpot::testing

#endif  // TESTS_CORE_SUPPORT_POINT_FORCE_H_
