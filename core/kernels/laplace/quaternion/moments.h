// The moments along a ray of the cone (the paper's appendix B).
//
// With x the target and r a point of the contour, both from the cone's apex, and R = |t r - x|,
//
//   N_k = integral of t^k / R,   M_k = integral of t^k / R^3,   L_k = integral of t^k / R^5
//
// over t from 0 to 1. Forward recurrences lose a factor |x| / |r| a step, so they serve targets
// that are not much farther than r, and a Gauss rule in t serves the others.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_MOMENTS_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_MOMENTS_H_

#include <array>

#include "core/geometry/surface_input.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The gradient of a fit of order p takes L up to p + 2.
inline constexpr int kMaxMoments = kMaxOrder + 3;

struct Moments {
  std::array<double, kMaxMoments> l;
  std::array<double, kMaxMoments> m;
  std::array<double, kMaxMoments> n;
  // M_k - M_(k+1). As x nears r it is smaller than M_k by |r - x|, so it is not formed from them.
  std::array<double, kMaxMoments> m_drop;
};

// The moments with k below `count`, which is at least 2. `offset` is r - x, and may be as small as
// 1e-50 |x|. The target must not lie between the apex and r.
Moments RayMoments(const Vec3& target, const Vec3& offset, int count);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_MOMENTS_H_
