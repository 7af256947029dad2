// The origin of Poincare's lemma.
//
// The lemma's 1-form integrates the 2-form over the cone from its origin to the contour. That
// equals the integral over the panel only if the target is not between the two, which means that
// the ray from the target away from the origin misses the panel. The paper's origin, a node of the
// patch, fails this for targets just under a curved patch, which are then wrong by the whole
// density. Here the origin lies one radius behind the target's foot on the panel.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_APEX_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_APEX_H_

#include <optional>

#include "core/geometry/cell.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The vector from the apex to `target`, which must not lie on the panel. Nothing if the panel curls
// so far round the target that the ray may meet it.
std::optional<Vec3> TargetFromApex(const Cell& panel, const ExactVec3& target);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_APEX_H_
